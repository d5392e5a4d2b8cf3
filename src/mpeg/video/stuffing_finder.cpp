#include "mpeg/video/stuffing_finder.hpp"

#include "mpeg/video/scan.hpp"

namespace headroom::video {

void Findings::patch(Packet& packet) const {
    for (const Patch& each : std::span{patches_}.first(patch_count_)) {
        packet.bytes[each.at] = each.value;
    }
}

void Findings::add_cut(std::size_t from, std::size_t until) {
    if (from < until) {
        cuts_[cut_count_++] = {static_cast<std::uint8_t>(from), static_cast<std::uint8_t>(until)};
        spare_ += until - from;
    }
}

void Findings::add_patch(const Packet& packet, std::size_t at, unsigned value) {
    if (packet.bytes[at] != value) {
        patches_[patch_count_++] = {static_cast<std::uint8_t>(at), static_cast<std::uint8_t>(value)};
    }
}

void StuffingFinder::examine(const Packet& packet, Findings& findings) {
    if (packet.unit_start()) {
        resumed_ = place_ == Place::lost || place_ == Place::pes_header ? Place::data : place_;
        place_ = Place::pes_header;
        header_at_ = zeros_kept_ = 0;
    }
    const std::size_t size = packet.payload().size();
    for (std::size_t at = kPacketSize - size; at < kPacketSize && place_ != Place::lost;) {
        at = place_ == Place::data         ? read_data(packet, at, findings)
             : place_ == Place::pes_header ? read_pes_header(packet, at, findings)
                                           : read_unit(packet, at, findings);
    }
    if (findings.spare_ == size && size > 0) {
        --findings.spare_;
        ++findings.cuts_[0].from;
    }
}

/// ISO/IEC 13818-1, 2.4.3.6. Only video may have a length of 0, and neither a scrambled payload nor one with a CRC may
/// change.
std::size_t StuffingFinder::read_pes_header(const Packet& packet, std::size_t at, Findings& findings) {
    constexpr std::array<std::uint8_t, 9> kMasks{0xFF, 0xFF, 0xFF, 0xF0, 0, 0, 0xF0, 0x02, 0};
    constexpr std::array<std::uint8_t, 9> kWanted{0, 0, 1, 0xE0, 0, 0, 0x80, 0, 0};
    for (; at < kPacketSize && header_at_ < kMasks.size(); ++at, ++header_at_) {
        if ((packet.bytes[at] & kMasks[header_at_]) != kWanted[header_at_]) {
            findings.clear();
            start_afresh();
            return at;
        }
        if (header_at_ == 4 || header_at_ == 5) {
            findings.add_patch(packet, at, 0);
        }
        header_size_ = kMasks.size() + (header_at_ == 8 ? packet.bytes[at] : 0U);
    }
    const std::size_t skipped = std::min(header_size_ - header_at_, kPacketSize - at);
    header_at_ += skipped;
    place_ = header_at_ == header_size_ ? resumed_ : place_;
    return at + skipped;
}

std::size_t StuffingFinder::read_data(const Packet& packet, std::size_t at, Findings& findings) {
    constexpr std::size_t kZerosKept = 4;
    const auto rest = [&] { return ByteView{packet.bytes}.subspan(at); };
    at += zeros_ == 0 ? find_zeros(rest()) : 0;
    if (at == kPacketSize) {
        return at;
    }
    const std::size_t run = count_leading(rest(), 0);
    const std::size_t kept = std::min(run, kZerosKept - zeros_kept_);
    if (codec_ == Codec::mpeg2 && in_sequence_ && !in_user_data_) {
        findings.add_cut(at + kept, at + run);
    }
    zeros_ += run;
    zeros_kept_ += kept;
    at += run;
    if (at == kPacketSize) {
        return at;
    }
    place_ = packet.bytes[at] == 1 && zeros_ >= 2 ? Place::start_code : Place::data;
    zeros_ = zeros_kept_ = 0;
    return at + 1;
}

void StuffingFinder::begin_unit(std::uint8_t first_byte) {
    const unsigned type = unit_type(codec_, first_byte);
    place_ = Place::data;
    if (codec_ == Codec::mpeg2) {
        in_sequence_ = in_sequence_ || type == 0xB3;
        in_user_data_ = type == 0xB2;
        place_ = type == 0 && in_sequence_ ? Place::picture_header : place_;
        picture_at_ = 0;
    } else if (first_byte >= 0x80) {  // forbidden_zero_bit
        in_sequence_ = false;
    } else if (codec_ == Codec::h264) {
        in_sequence_ = in_sequence_ || type == 7;
        place_ = type == 12 && in_sequence_ ? Place::filler : place_;
    } else {
        in_sequence_ = in_sequence_ || type == 32 || type == 33;
        place_ = type == 38 && in_sequence_ ? Place::filler_header : place_;
    }
}

std::size_t StuffingFinder::read_unit(const Packet& packet, std::size_t at, Findings& findings) {
    constexpr std::array<std::uint8_t, 4> kVbvDelayBits{0, 0x07, 0xFF, 0xF8};  // ISO/IEC 13818-2, 6.2.3.
    if (place_ == Place::filler) {
        const std::size_t until = at + count_leading(ByteView{packet.bytes}.subspan(at), 0xFF);
        findings.add_cut(at, until);
        place_ = until < kPacketSize ? Place::data : place_;
        return until;
    }
    if (place_ == Place::start_code) {
        begin_unit(packet.bytes[at]);
    } else if (place_ == Place::filler_header) {
        place_ = Place::filler;
    } else {
        findings.add_patch(packet, at, packet.bytes[at] | kVbvDelayBits[picture_at_]);
        place_ = ++picture_at_ == kVbvDelayBits.size() ? Place::data : place_;
    }
    return at + 1;
}

}  // namespace headroom::video
