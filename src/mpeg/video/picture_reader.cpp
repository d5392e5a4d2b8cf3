#include "mpeg/video/picture_reader.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/pes.hpp"

namespace headroom::video {
namespace {

constexpr std::size_t kMostOfAUnit = 2048;
constexpr std::size_t kPictureHeaderBytes = 3;

/// H.264, 7.3.2.3.
bool holds_recovery_point(Reader in) {
    const auto number = [&] {
        std::size_t value = 0;
        for (unsigned byte = 0xFF; byte == 0xFF; value += byte) {
            byte = in.u8();
        }
        return value;
    };
    while (in.has_more()) {
        if (number() == 6) {
            return true;
        }
        in.bytes(number());
    }
    return false;
}

/// The first bits of an H.264 slice header: first_mb_in_slice 0, then slice_type 2 or 7, as Exp-Golomb codes.
constexpr bool starts_intra_slice(std::uint8_t byte) {
    return byte >> 4U == 0b1'011 || byte == 0b1'0001000;
}

}  // namespace

std::optional<bool> PictureReader::push(const Packet& packet) {
    if (packet.unit_start()) {
        const auto header = read_pes_header(packet);
        reading_ = header && codec_ != Codec::other;
        if (!reading_) {
            return packet.random_access();
        }
        header_left_ = header->size;
        zeros_ = 0;
        in_unit_ = has_parameters_ = has_recovery_point_ = false;
    }
    if (!reading_) {
        return std::nullopt;
    }
    const ByteView data = packet.payload();
    const std::size_t skipped = std::min(header_left_, data.size());
    header_left_ -= skipped;
    for (const std::uint8_t byte : data.subspan(skipped)) {
        if (const auto verdict = take(byte)) {
            reading_ = false;
            return verdict;
        }
    }
    return std::nullopt;
}

std::optional<bool> PictureReader::take(std::uint8_t byte) {
    const bool follows_zeros = zeros_ >= 2;
    zeros_ = byte == 0 ? zeros_ + 1 : 0;
    if (follows_zeros && byte == 1) {
        end_unit();
        return std::nullopt;
    }
    if (!in_unit_ || unit_.size() == kMostOfAUnit || (follows_zeros && byte == 3 && codec_ != Codec::mpeg2)) {
        return std::nullopt;
    }
    unit_.push_back(byte);
    return unit_.size() == kPictureHeaderBytes ? judge_picture() : std::nullopt;
}

std::optional<bool> PictureReader::judge_picture() const {
    const unsigned type = unit_type(codec_, unit_[0]);
    if (codec_ == Codec::mpeg2 && type == 0) {
        return has_parameters_ && (unit_[2] >> 3U & 7U) == 1;
    }
    if (codec_ == Codec::h264 && type >= 1 && type <= 5) {
        return has_parameters_ && (type == 5 || has_recovery_point_ || starts_intra_slice(unit_[1]));
    }
    if (codec_ == Codec::hevc && type < 32) {
        return has_parameters_ && type >= 16 && type <= 21;
    }
    return std::nullopt;
}

void PictureReader::end_unit() {
    if (in_unit_ && !unit_.empty()) {
        const unsigned type = unit_type(codec_, unit_[0]);
        has_parameters_ = has_parameters_ || type == (codec_ == Codec::mpeg2 ? 0xB3 : codec_ == Codec::h264 ? 7 : 33);
        has_recovery_point_ = has_recovery_point_ || (codec_ == Codec::h264 && type == 6 &&
                                                      holds_recovery_point(Reader{ByteView{unit_}.subspan(1)}));
    }
    unit_.clear();
    in_unit_ = true;
}

}  // namespace headroom::video
