#include "support/frame_encoder.hpp"

#include <cmath>

#include "base/bytes/wire.hpp"

namespace headroom::test {
namespace {

constexpr std::size_t kFullPayload = kPacketSize - 4;
constexpr std::size_t kFramesInPesPacket = 4;

/// A sequence header, or a sequence parameter set.
std::uint8_t entry_code_of(std::uint8_t video_type) {
    return video_type == 0x02 ? 0xB3 : video_type == 0x1B ? 0x67 : 0x42;
}

void write_u32(Packet& packet, std::size_t from_end, std::uint32_t value) {
    for (unsigned at = 0; at < 4; ++at) {
        packet.bytes[kPacketSize - from_end - 1 - at] = static_cast<std::uint8_t>(value >> (8 * at));
    }
}

}  // namespace

const std::vector<AudioCoding>& audio_codings() {
    constexpr Duration kAacFrame = Ticks{576'000};
    static const std::vector<AudioCoding> all{
        {"MPEG", 0x03, {0xFF, 0xFD, 0x84, 0x04}, 384, 24ms, 3584},
        {"ADTS", 0x0F, {0xFF, 0xF1, 0x4C, 0x80, 0x30, 0x1F, 0xFC}, 384, kAacFrame, 3584},
        {"LATM", 0x11, {0x56, 0xE1, 0x7D, 0x20, 0x00, 0x11, 0x90}, 384, kAacFrame, 3584},
        {"AC3", 0x81, {0x0B, 0x77, 0x00, 0x00, 0x14, 0x40}, 768, 32ms, 5696},
        {"EAC3", 0x87, {0x0B, 0x77, 0x01, 0x7F, 0x34, 0x80}, 768, 32ms, 12896}};
    return all;
}

TimeStamp stamp_in(const Packet& packet) {
    return TimeStamp{Pcr{Ticks{std::int64_t{Reader{ByteView{packet.bytes}.last(8)}.u32()} * 300}}};
}

Duration FrameEncoder::decoding_time(const Packet& packet) const {
    return stamp_in(packet) - TimeStamp{first_pcr};
}

Duration FrameEncoder::next_time() {
    if (ready_.empty()) {
        make_picture_time();
    }
    return ready_.front().time;
}

Timed FrameEncoder::next() {
    next_time();
    const Timed timed = ready_.front();
    ready_.pop_front();
    return timed;
}

std::vector<Packet> FrameEncoder::record(Duration length) {
    std::vector<Packet> packets;
    for (const Duration end = next_time() + length; next_time() < end;) {
        packets.push_back(next().packet);
    }
    return packets;
}

/// A picture starts with a PCR. Its packets, and those of the audio and the tables among them, are evenly spaced.
void FrameEncoder::make_picture_time() {
    const Duration start = kPictureTime * pictures_;
    const Duration decoding = start + kPictureTime + video_margin;
    const std::int64_t count =
        std::max(2LL, std::llround(video_bitrate(start) * to_seconds(kPictureTime) / kPacketBits));
    Bytes first = pes_header(kVideo, decoding);
    if (pictures_ % group_size == 0) {
        first.insert(first.end(), {0, 0, 1, entry_code_of(video_type)});
    }
    first.resize(kFullPayload - 8);
    std::vector<Timed> packets{
        {make_packet(kVideo, first, first_pcr + std::chrono::round<Ticks>(start), decoding), start}};
    packets.back().packet.set_unit_start();
    const Bytes body(kFullPayload);
    for (std::int64_t at = 1; at < count; ++at) {
        packets.push_back({make_packet(kVideo, body, std::nullopt, decoding), start + kPictureTime * at / count});
    }
    while (audio_time_ < start + kPictureTime) {
        add_audio_pes_packet();
    }
    for (; !audio_.empty() && audio_.front().time < start + kPictureTime; audio_.pop_front()) {
        packets.push_back(audio_.front());
    }
    if (pictures_ % 2 == 0) {
        add_tables(packets);
    }
    std::ranges::stable_sort(packets, {}, &Timed::time);
    for (std::int64_t at = 0; Timed & timed : packets) {
        timed.time = start + kPictureTime * at++ / std::ssize(packets);
        timed.packet.set_counter(counters_[timed.packet.pid()]++);
        ready_.push_back(timed);
    }
    ++pictures_;
}

void FrameEncoder::add_audio_pes_packet() {
    const Duration first_decoding = audio_time_ + audio.frame_duration + audio_margin;
    Bytes bytes = pes_header(kAudio, first_decoding);
    const std::size_t header_size = bytes.size();
    for (std::size_t frame = 1; frame <= kFramesInPesPacket; ++frame) {
        bytes.insert(bytes.end(), audio.header.begin(), audio.header.end());
        bytes.resize(header_size + frame * audio.frame_size);
    }
    for (std::size_t at = 0; at < bytes.size(); at += kFullPayload) {
        const std::size_t before = std::max(at, header_size) - header_size;
        const ByteView payload = ByteView{bytes}.subspan(at, std::min(kFullPayload, bytes.size() - at));
        const Duration decoding = first_decoding + audio.frame_duration * (before / audio.frame_size);
        audio_.push_back({make_packet(kAudio, payload, std::nullopt, decoding),
                          audio_time_ + audio.frame_duration * before / audio.frame_size});
        if (at == 0) {
            audio_.back().packet.set_unit_start();
        }
    }
    audio_time_ += audio.frame_duration * kFramesInPesPacket;
}

void FrameEncoder::add_tables(std::vector<Timed>& packets) const {
    const tables::Pat pat{.transport_stream_id = 99, .programs = {{1, kPmt}}};
    const tables::Pmt pmt{1, kVideo, {}, {{video_type, kVideo}, {audio.stream_type, kAudio}}};
    const Duration time = packets.front().time;
    unsigned unused = 0;
    packets.push_back({packets_of(encode(pat).sections(0)[0], tables::kPatPid, unused)[0], time});
    packets.push_back({packets_of(encode(pmt).sections(0)[0], kPmt, unused)[0], time});
}

Bytes FrameEncoder::pes_header(Pid pid, Duration decoding) const {
    const auto stamp =
        static_cast<std::uint64_t>((first_pcr + std::chrono::round<Ticks>(decoding)).ticks().count() / 300);
    const auto byte = [](std::uint64_t value) { return static_cast<std::uint8_t>(value); };
    Bytes header{0, 0, 1, byte(pid == kVideo ? 0xE0 : 0xC0), 0, 0, 0x80, 0x80, 5};
    header.insert(header.end(), {byte(0x21U | (stamp >> 29U & 0x0EU)), byte(stamp >> 22U), byte(stamp >> 14U | 1U),
                                 byte(stamp >> 7U), byte(stamp << 1U | 1U)});
    return header;
}

Packet FrameEncoder::make_packet(Pid pid, ByteView payload, std::optional<Pcr> pcr, Duration decoding) {
    Packet packet = pcr ? Packet::pcr_only(pid, *pcr) : Packet::blank(pid);
    if (payload.size() < kFullPayload) {
        packet.bytes[3] = 0x30;
        packet.bytes[4] = static_cast<std::uint8_t>(kFullPayload - payload.size() - 1);
        packet.bytes[5] = pcr ? packet.bytes[5] : 0;
    }
    std::ranges::copy(payload, packet.writable_payload().begin());
    write_u32(packet, 4,
              static_cast<std::uint32_t>((first_pcr + std::chrono::round<Ticks>(decoding)).ticks().count() / 300));
    write_u32(packet, 0, serials_[pid]++);
    return packet;
}

}  // namespace headroom::test
