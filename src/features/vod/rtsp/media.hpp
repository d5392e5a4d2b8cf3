#pragma once

#include <atomic>

#include "features/vod/rtsp/message.hpp"
#include "features/vod/sessions/session.hpp"
#include "mpeg/rtp/packer.hpp"

namespace headroom::vod {

/// The two ends of an RTSP connection, as numeric addresses.
struct Ends {
    std::string peer;
    std::string local;
};

/// The RTP stream of one session. A worker sends through it, and the control thread tells it of the end.
class Media : public transports::Egress, public Client {
public:
    std::uint64_t send(const mux::Slice& slice, Duration pacing) final;
    void flush() final { transmit(packer_.flush()); }
    const std::string& error() const final { return no_error_; }
    void on_end(bool of_session) final;

    /// What the reply to SETUP says of it.
    virtual std::string transport() const = 0;
    /// Where RTP goes on from now, as RTP-Info has it. Any thread may ask these two.
    std::string position() const;
    bool has_ended() const { return has_ended_; }

protected:
    Media();

    /// Datagrams that lie side by side; only the last may be short.
    virtual void transmit(ByteView datagrams) = 0;
    /// Sends an RTCP packet after all that has gone before.
    virtual void say_goodbye() = 0;

    Bytes goodbye() const;
    std::size_t datagram_size() const { return packer_.datagram_size(); }
    std::uint32_t ssrc() const { return first_.ssrc; }

private:
    rtp::Header first_;
    rtp::Packer packer_;
    std::atomic<std::uint16_t> sequence_;
    std::atomic<bool> has_ended_ = false;
    std::string no_error_;
};

/// From a pair of ports at the connection's own address to a pair at its peer's.
Result<std::shared_ptr<Media>> open_udp_media(const Ends& ends, const Transport& transport);

/// Frames for the RTSP connection itself (RFC 2326, 10.12). A client that reads slowly holds its own play-out back.
class InterleavedMedia final : public Media {
public:
    InterleavedMedia(const Transport& transport, std::int64_t bitrate);
    ~InterleavedMedia() override;

    std::string transport() const override;
    bool congested() const override;
    bool has_spoken() override { return has_spoken_.exchange(false); }

    /// These two are for the connection's thread. The first appends whole frames.
    void take(std::string& into);
    void hear() { has_spoken_ = true; }

private:
    struct Queue;

    void transmit(ByteView datagrams) override;
    void say_goodbye() override { owes_goodbye_ = true; }

    Transport channels_;
    std::size_t capacity_;
    std::unique_ptr<Queue> queue_;
    Bytes frames_;
    std::atomic<bool> has_spoken_ = false;
    std::atomic<bool> owes_goodbye_ = false;
};

}  // namespace headroom::vod
