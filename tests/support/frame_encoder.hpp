#pragma once

#include "mpeg/decoder_window.hpp"
#include "support/encoder.hpp"

namespace headroom::test {

/// An audio coding, with a frame whose header is real and whose body is zeros.
struct AudioCoding {
    std::string_view name;
    std::uint8_t stream_type = 0;
    Bytes header;
    std::size_t frame_size = 0;
    Duration frame_duration{};
    std::size_t buffer_size = 0;  ///< Of a DVB decoder, in bytes.

    /// How long a byte stays in a full buffer, which frames leave whole.
    Duration buffer_time() const { return frame_duration * ((buffer_size + frame_size - 1) / frame_size); }
};

/// MPEG-1 layer II, ADTS, LATM, AC-3 and E-AC-3.
const std::vector<AudioCoding>& audio_codings();

/// A made-up programme with whole pictures and audio frames, at 25 pictures a second. Each packet of kVideo and kAudio
/// ends with the decoding time of its frame and with its serial number, so that a test can judge an output without
/// Headroom's own readers.
class FrameEncoder {
public:
    static constexpr Duration kPictureTime = 40ms;

    /// All of these may be changed while it runs.
    std::uint8_t video_type = 0x02;
    std::function<double(Duration)> video_bitrate = [](Duration) { return 1e6; };
    int group_size = 12;            ///< Pictures from one random access point to the next.
    Duration video_margin = 500ms;  ///< From the end of a picture's sending to its DTS.
    AudioCoding audio = audio_codings().front();
    Duration audio_margin = 40ms;  ///< From the end of a frame's sending to its PTS.
    Pcr first_pcr{Ticks{900'000'000}};

    Duration next_time();
    Timed next();
    /// Its next packets, as a file holds them.
    std::vector<Packet> record(Duration length);
    /// When the frame that holds the packet's first byte is decoded, on the encoder's own clock from its start.
    Duration decoding_time(const Packet& packet) const;

private:
    void make_picture_time();
    void add_audio_pes_packet();
    void add_tables(std::vector<Timed>& packets) const;
    Packet make_packet(Pid pid, ByteView payload, std::optional<Pcr> pcr, Duration decoding);
    Bytes pes_header(Pid pid, Duration decoding) const;

    std::int64_t pictures_ = 0;
    Duration audio_time_{};
    std::deque<Timed> audio_;
    std::deque<Timed> ready_;
    std::map<Pid, unsigned> counters_;
    std::map<Pid, std::uint32_t> serials_;
};

/// The decoding time that a FrameEncoder has written into a packet.
TimeStamp stamp_in(const Packet& packet);

}  // namespace headroom::test
