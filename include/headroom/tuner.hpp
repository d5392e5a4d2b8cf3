#pragma once

#include <functional>
#include <headroom/packet.hpp>
#include <memory>
#include <optional>
#include <string>

namespace headroom {

/// The receiving side of fast channel change (RFC 6285). docs/how-to/zap.md tells how it works.

/// What an SDP description says of a channel.
struct ChannelDescription {
    std::string group;   ///< The address of the multicast.
    std::string source;  ///< Empty for any.
    std::uint16_t port = 0;
    std::string server;  ///< Empty if there is none.
    std::uint16_t server_port = 0;
    std::optional<std::uint32_t> ssrc;       ///< By which the server is asked for the channel.
    std::optional<std::uint32_t> copy_ssrc;  ///< The same for its low-rate copy.

    /// Nothing if it describes no transport stream; `fault` then gives the line and the cause.
    static std::optional<ChannelDescription> parse(std::string_view sdp, std::string& fault);
};

enum class TuneMode : std::uint8_t { burst, low_rate, two_step, plain };
inline constexpr std::array<std::string_view, 4> kTuneModeNames{"burst", "low-rate", "two-step", "plain"};

/// One change of channel, and the reception that follows: it asks the server, joins the multicast when it is told to,
/// has losses repaired, and writes one continuous stream. It does no I/O and reads no clock.
class Tuner {
public:
    struct Settings {
        TuneMode mode = TuneMode::burst;
        std::uint32_t ssrc = 0;                              ///< The receiver's own. Choose it at random.
        std::string cname;                                   ///< Its name, unique among the receivers at its address.
        std::optional<std::uint64_t> receive_rate;           ///< The most that the line takes, in b/s with IP headers.
        Duration patience = std::chrono::milliseconds{200};  ///< After so long without an answer, it joins.
    };

    /// None of these may call the tuner.
    struct Host {
        std::function<void(ByteView datagram)> send;  ///< To the server, from the socket that gets the unicast.
        std::function<void()> join;                   ///< It is called once.
        std::function<void(std::span<const Packet>)> write;
    };

    struct Splice {
        bool at_picture = false;                ///< From the copy to the channel; else from unicast to multicast.
        Duration time{};                        ///< Since the start.
        std::uint64_t offset = 0;               ///< In the bytes that were written.
        std::optional<std::uint16_t> sequence;  ///< Of the first datagram from the multicast.
    };

    struct Report {
        TuneMode mode = TuneMode::plain;        ///< The one in effect, after any fall-back.
        std::optional<unsigned> response;       ///< The server's first.
        std::optional<Duration> first_picture;  ///< Until tables and a whole picture that can be decoded were written.
        std::optional<Duration> joined;
        std::vector<Splice> splices;
        std::uint64_t unicast_bytes = 0;  ///< These three count transport packets.
        std::uint64_t multicast_bytes = 0;
        std::uint64_t written_bytes = 0;
        std::uint64_t repaired = 0;  ///< These two count datagrams.
        std::uint64_t lost = 0;
    };

    Tuner(const ChannelDescription& channel, Settings settings, Host host, Instant now);
    Tuner(const Tuner&) = delete;
    Tuner& operator=(const Tuner&) = delete;
    ~Tuner();

    /// Give it only what comes from the server's address.
    void push_unicast(ByteView datagram, Instant now);
    void push_multicast(ByteView datagram, Instant now);
    /// Does what is due, and returns when to be called again. The first call sends the request.
    Instant advance(Instant now);
    /// Tells the server that it is leaving.
    void leave();

    const Report& report() const;

private:
    class Change;
    std::unique_ptr<Change> change_;
};

}  // namespace headroom
