#pragma once

#include "core/engine/status.hpp"
#include "features/scrambling/settings.hpp"
#include "features/scrambling/simulcrypt/emmg_protocol.hpp"
#include "features/scrambling/stage/mail.hpp"
#include "features/scrambling/status.hpp"

namespace headroom::scrambling {

/// One client of the lineup: its open streams, over all its connections, and its use of its bitrate.
class EmmAccount {
public:
    explicit EmmAccount(Instant now) : alone_since_{now} {}

    void configure(const EmmClient& client) { client_ = client; }

    /// False if a stream has that data_id already.
    bool open(std::uint16_t data_id);
    void close(std::uint16_t data_id, const std::string& why, Instant now);
    /// Grants a stream what it asks for, as far as the others leave that. Without a request it tells what the stream
    /// has, or else could have. Both are in kb/s.
    std::uint16_t allocate(std::uint16_t data_id, std::optional<std::uint32_t> wanted);
    /// Queues the datagram for the outputs, or says why not.
    std::optional<emmg::Error> take(ByteView datagram, bool has_packets, Instant now);

    const std::shared_ptr<EmmQueue>& queue() const { return queue_; }
    EmmStatus status(Instant now);
    /// Empty unless it has lately dropped a datagram.
    std::string why_dropping(Instant now) const;

private:
    std::int64_t allocated() const;

    EmmClient client_;
    std::map<std::uint16_t, std::int64_t> allocations_;  // By data_id, in kb/s.
    std::shared_ptr<EmmQueue> queue_ = std::make_shared<EmmQueue>();
    Instant alone_since_;
    std::string why_alone_ = "it has not connected";
    Instant paid_until_ = kLongAgo;  // By then its bitrate has carried all that it has sent.

    std::uint64_t bytes_ = 0;
    engine::RateMeter rate_;
    std::uint64_t datagrams_ = 0;
    std::uint64_t dropped_ = 0;
    Instant last_drop_ = kLongAgo;
    bool was_malformed_ = false;
};

}  // namespace headroom::scrambling
