#include "mpeg/audio/frame_reader.hpp"

#include "mpeg/pes.hpp"

namespace headroom::audio {
namespace {

using namespace std::chrono_literals;

/// No audio may wait in a decoder for more than a second (ISO/IEC 13818-1, 2.4.2.6).
constexpr Duration kLongestStay = 990ms;
/// A PTS that is further than this from the frames before it starts another run of time.
constexpr Duration kLongestGap = 1s;

}  // namespace

void FrameReader::restart() {
    in_pes_packet_ = false;
    pts_ = header_pts_ = time_ = std::nullopt;
    header_size_ = body_left_ = 0;
    stamps_to_trust_ = 0;
}

std::optional<DecoderWindow> FrameReader::push(const Packet& packet) {
    frames_ended_ = 0;
    if (packet.scrambled() || (packet.unit_start() && !start_pes_packet(packet))) {
        restart();
    }
    if (!in_pes_packet_) {
        return std::nullopt;
    }
    ByteView data = packet.payload();
    const auto consume = [&](std::size_t count) {
        position_ += static_cast<std::int64_t>(count);
        data = data.subspan(count);
    };
    const std::size_t pes_header = std::min(pes_header_left_, data.size());
    pes_header_left_ -= pes_header;
    consume(pes_header);

    std::optional<Pcr> first;
    while (!data.empty()) {
        if (body_left_ == 0) {
            consume(read_header(data));
        } else {
            first = first ? first : time_;
            consume(read_body(data));
        }
    }
    if (!first && time_) {  // It holds only the start of a header.
        first = *time_ + format_.frame_duration;
    }
    // A decoder that is looking for the next frame after damage may skip one, and then wants the rest a frame sooner.
    const Ticks allowance = is_estimating() ? format_.frame_duration : Ticks{};
    return first ? std::optional{window_for(TimeStamp{*first + -allowance})} : std::nullopt;
}

void FrameReader::lose_sync() {
    stamps_to_trust_ = std::max(stamps_to_trust_, time_ ? 1 : 0);
}

bool FrameReader::start_pes_packet(const Packet& packet) {
    const auto header = read_pes_header(packet);
    if (!header || header->stamps_cut_off) {
        return false;
    }
    in_pes_packet_ = true;
    pes_header_left_ = header->size;
    pts_ = header->pts;
    if (pts_) {
        stamps_to_trust_ = std::max(stamps_to_trust_ - 1, 0);
    }
    return true;
}

std::size_t FrameReader::read_header(ByteView data) {
    const std::size_t kept = std::exchange(header_size_, 0);
    if (kept == 0) {
        header_pts_ = pts_ ? std::exchange(pts_, std::nullopt) : header_pts_;
        if (data[0] != sync_byte(syntax_)) {
            lose_sync();
            return std::ranges::find(data, sync_byte(syntax_)) - data.begin();
        }
    }
    const std::size_t added = std::min(data.size(), header_.size() - kept);
    std::ranges::copy(data.first(added), header_.begin() + kept);
    const FrameHeader header = read_frame_header(syntax_, std::span{header_}.first(kept + added), format_);
    if (header.outcome == FrameHeader::Outcome::cut_off) {
        header_size_ = kept + added;
        return added;
    }
    if (header.outcome == FrameHeader::Outcome::invalid || header.size <= kept) {
        lose_sync();
        // Padding is a run of 0xFF, of which only the last two bytes could start a frame.
        const auto run = std::ranges::find_if(data, [&](std::uint8_t byte) { return byte != data[0]; }) - data.begin();
        return kept > 0 ? 0 : std::max<std::ptrdiff_t>(run - 2, 1);
    }
    start_frame(header);
    body_left_ = header.size - kept;
    return 0;
}

void FrameReader::start_frame(const FrameHeader& header) {
    const std::optional<Pcr> stamped = std::exchange(header_pts_, std::nullopt);
    if (stamped) {
        const auto step = TimeStamp{*stamped} - (frames_.empty() ? TimeStamp{*stamped} : frames_.back().time);
        if (frames_.empty() || step < Duration::zero() || step > kLongestGap) {
            frames_.clear();
            empty_at_ = position_;
        }
        if (step < Duration::zero()) {  // It is wrong, unless the next one bears it out.
            stamps_to_trust_ = std::max(stamps_to_trust_, time_ ? 1 : 0);
        }
        time_ = stamped;
    } else if (time_ && !header.is_substream) {
        time_ = *time_ + format_.frame_duration;
    }
    format_ = header.format;
    if (format_.frame_duration == Ticks{}) {
        time_.reset();
        return;
    }
    bytes_at_time_ = header.size + (header.is_substream ? bytes_at_time_ : 0);
    const std::int64_t bitrate =
        static_cast<std::int64_t>(bytes_at_time_) * 8 * Ticks::period::den / format_.frame_duration.count();
    leak_rate_ = std::max({leak_rate_, format_.leak_rate, bitrate * 3 / 2});
}

std::size_t FrameReader::read_body(ByteView data) {
    const std::size_t count = std::min(body_left_, data.size());
    body_left_ -= count;
    if (body_left_ == 0 && time_) {
        frames_.push_back({position_ + static_cast<std::int64_t>(count), TimeStamp{*time_}});
        ++frames_ended_;
    }
    return count;
}

/// The packet fits once enough earlier frames have been decoded. Where not even two frames fit, it may still follow
/// the last one's decoding.
DecoderWindow FrameReader::window_for(TimeStamp deadline) {
    const std::int64_t largest = std::max(format_.buffer_sizes[0], format_.buffer_sizes[1]);
    while (frames_.size() > 1 && frames_.front().end < position_ - largest) {
        frames_.pop_front();
    }
    const Duration longest = kLongestStay - (time_ ? std::max(TimeStamp{*time_} - deadline, {}) : Duration::zero());
    DecoderWindow window{deadline};
    for (std::size_t kind = 0; kind < window.leads.size(); ++kind) {
        const std::int64_t must_leave = position_ - format_.buffer_sizes[kind];
        Duration lead = longest;
        if (must_leave > empty_at_ && !frames_.empty()) {
            std::size_t at = 0;
            while (at + 1 < frames_.size() && frames_[at].end < must_leave) {
                ++at;
            }
            lead = std::min<Duration>(lead, deadline - frames_[at].time);
        }
        fills_buffer_[kind] = lead < longest;
        window.leads[kind] =
            std::chrono::duration_cast<DecoderWindow::Lead>(std::max<Duration>(lead, format_.frame_duration));
    }
    return window;
}

}  // namespace headroom::audio
