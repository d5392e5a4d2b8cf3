#pragma once

#include <librist/librist.h>

#include <mutex>
#include <set>

#include "transports/link/link.hpp"

namespace headroom::transports {

bool has_simple_profile(const Address& address);
std::optional<Failure> check_rist_secret(const Address& address);

class RistLink final : public Link {
public:
    RistLink(Address address, bool sends, io::Cancelled cancelled);
    RistLink(const RistLink&) = delete;
    RistLink& operator=(const RistLink&) = delete;
    ~RistLink() override;

    bool maintain(Instant now) override;
    std::size_t receive(std::span<std::uint8_t> room) override;
    bool send(ByteView message, Duration age) override;
    const std::string& error() const override { return error_; }
    Figures figures() const override;

private:
    /// librist calls these three on its own threads.
    static void note_connection(void* self, rist_peer* peer, rist_connection_status status);
    static int note_statistics(void* self, const rist_stats* statistics);
    static int note_log(void* self, rist_log_level level, const char* message);

    std::optional<Failure> open();
    rist_peer_config peer_config(const std::string& host) const;
    void close();
    /// The caller holds the mutex.
    bool has_peer(Instant now) const;

    Address address_;
    bool sends_;
    io::Cancelled cancelled_;
    rist_logging_settings logging_;
    rist_ctx* context_ = nullptr;
    Instant opened_at_ = kLongAgo;
    std::size_t openings_ = 0;
    std::string error_;

    mutable std::mutex mutex_;
    std::set<const rist_peer*> peers_;
    Figures figures_;
    Instant last_heard_ = kLongAgo;
    Instant last_secret_fault_ = kLongAgo;
};

}  // namespace headroom::transports
