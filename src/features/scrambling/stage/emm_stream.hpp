#pragma once

#include "core/stage/injector.hpp"
#include "features/scrambling/settings.hpp"
#include "features/scrambling/stage/mail.hpp"
#include "mpeg/section_packer.hpp"

namespace headroom::scrambling {

/// Sends the datagrams of one client in one output: each once, in order, and spread over its bitrate.
class EmmStream final : private mux::PacketSource {
public:
    EmmStream() = default;
    EmmStream(const EmmStream&) = delete;
    EmmStream& operator=(const EmmStream&) = delete;

    /// The queue may be null.
    void configure(const EmmClient& client, std::shared_ptr<const EmmQueue> queue);
    void insert(mux::Batch& batch);

    const EmmClient& client() const { return client_; }
    const mux::Injector& injector() const { return injector_; }
    std::uint64_t dropped() const { return dropped_; }

private:
    void fetch(Instant now);
    Instant ready_at() const override { return packer_.empty() && waiting_.empty() ? kNever : waiting_since_; }
    void fill(Packet& packet, Instant now) override;

    EmmClient client_;
    std::shared_ptr<const EmmQueue> queue_;
    std::uint64_t next_ = 0;
    std::vector<std::shared_ptr<const Emm>> fetched_;
    std::deque<std::shared_ptr<const Emm>> waiting_;
    std::size_t waiting_cost_ = 0;
    Instant waiting_since_;
    std::size_t next_packet_ = 0;  // Of the first that waits, if that has packets.
    SectionPacker packer_;
    mux::Injector injector_;
    std::uint64_t dropped_ = 0;
};

/// The bytes that a client may send at once after a pause: two seconds' worth, and at least the largest message.
std::size_t largest_burst(const EmmClient& client);

}  // namespace headroom::scrambling
