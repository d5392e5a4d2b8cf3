#pragma once

#include <deque>

#include "core/stage/stage_data.hpp"
#include "features/privatestuff/stage/mail.hpp"

namespace headroom::privatestuff {

/// What a privatestuff stage has to send, and how far each of its PIDs has got. The PIDs of a service share out one
/// rotation of the files, so that a receiver needs only that service. Each PID sends each message, so that the fastest
/// brings it first.
class PrivateDataQueue {
public:
    /// One PID's place.
    struct Round {
        std::uint16_t service = 0;
        Bytes record;  ///< Of a file.
        std::size_t sent = 0;
        std::uint64_t message = 0;  ///< The serial of the first that it has not finished.
        std::size_t message_record = 0;
        std::size_t message_sent = 0;
        std::uint64_t pmt_version = 0;
        unsigned sequence = 0;
    };

    /// Null for none.
    void set_files(std::shared_ptr<const Records> files);
    /// Takes those for this output that it has not had.
    void add_messages(const std::vector<std::shared_ptr<const Message>>& messages, const std::string& output,
                      std::optional<std::uint16_t> service);
    void expire(Instant now);

    /// Writes as many fragments as fit, and returns their size: zero if there is nothing to send.
    std::size_t fill(Round& round, std::uint8_t tag, std::span<std::uint8_t> room);

    std::size_t rotation_bytes() const { return files_ ? files_->bytes.size() : 0; }
    /// Messages that no PID finished in time.
    std::uint64_t dropped() const { return dropped_; }

private:
    struct Waiting {
        std::shared_ptr<const Message> message;
        bool has_gone = false;
    };

    Waiting* message_for(Round& round);
    bool has_record(Round& round);

    std::shared_ptr<const Records> files_;
    std::uint64_t edition_ = 0;
    std::map<std::uint16_t, std::size_t> next_records_;  // By service.
    std::deque<Waiting> messages_;
    std::uint64_t last_serial_ = 0;
    std::uint64_t dropped_ = 0;
};

}  // namespace headroom::privatestuff
