#pragma once

#include <sys/socket.h>

#include <mutex>

#include "transports/link/link.hpp"

namespace headroom::transports {

class SrtLink final : public Link {
public:
    /// A listener that sends serves several callers, and one that receives only one at a time.
    SrtLink(Address address, bool sends, io::Cancelled cancelled);
    SrtLink(const SrtLink&) = delete;
    SrtLink& operator=(const SrtLink&) = delete;
    ~SrtLink() override;

    bool maintain(Instant now) override;
    std::size_t receive(std::span<std::uint8_t> room) override;
    /// The peers play it out as if it had been sent on time.
    bool send(ByteView message, Duration age) override;
    const std::string& error() const override { return error_; }
    Figures figures() const override;

private:
    /// The callers that have begun a handshake. A thread of libsrt writes here.
    struct Handshakes {
        std::mutex mutex;
        std::string stream_id;
        bool is_full = false;
        std::string refusal;
        std::string caller_address;
        Instant began = kNever;
    };

    static int screen(void* handshakes, int socket, int version, const struct sockaddr* peer, const char* stream_id);
    void open(Instant now);
    void follow_call(Instant now);
    void follow_callers(Instant now);
    void fail(const std::string& cause, Instant now);
    void add_figures(int socket, Figures& figures) const;

    Address address_;
    bool sends_;
    io::Cancelled cancelled_;
    int socket_ = -1;  // It listens, or is still calling.
    std::vector<int> peers_;
    Instant open_at_ = kLongAgo;
    Instant forgive_at_ = kNever;
    std::size_t failures_ = 0;
    std::string error_;
    Figures past_;
    Handshakes handshakes_;
};

}  // namespace headroom::transports
