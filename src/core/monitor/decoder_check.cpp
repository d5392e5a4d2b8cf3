#include "core/monitor/decoder_check.hpp"

#include "core/input/timeline.hpp"
#include "mpeg/pes.hpp"

namespace headroom::monitor {
namespace {

using namespace std::chrono_literals;

constexpr Duration kRecentMargins = 5s;
constexpr Duration kLongestAudioStay = 1s;
/// A packet stays about this long in its transport buffer before it takes room in the decoder's.
constexpr Duration kBufferTolerance = 1ms;

std::optional<Duration> if_any(Duration least) {
    return least == Duration::max() ? std::nullopt : std::optional{least};
}

void add_frame(Duration margin, const DecoderCheck::Context& context) {
    context.margins.add(margin, context.time);
    context.faults[Check::buffer] += margin < Duration::zero() ? 1 : 0;
}

}  // namespace

void ReceiverClock::push(const Packet& packet, Instant now) {
    const bool runs_on = time != kNever && !packet.discontinuity() &&
                         std::chrono::abs(packet.pcr() - pcr - (now - time)) <= mux::kLongestPcrInterval;
    base += runs_on ? 0 : 1;
    pcr = packet.pcr();
    time = now;
}

void Margins::add(Duration margin, Instant now) {
    if (now - recent_since_ >= kRecentMargins) {
        recent_ = {Duration::max(), now - recent_since_ < 2 * kRecentMargins ? recent_[0] : Duration::max()};
        recent_since_ = now;
    }
    least_ = std::min(least_, margin);
    recent_[0] = std::min(recent_[0], margin);
    if (margin < Duration::zero()) {
        ++late_frames_;
        last_late_ = now;
    }
}

std::optional<Duration> Margins::least() const {
    return if_any(least_);
}

std::optional<Duration> Margins::recent(Instant now) const {
    return now - recent_since_ < 2 * kRecentMargins ? if_any(std::ranges::min(recent_)) : std::nullopt;
}

void TransportBufferCheck::push(Instant time, Duration slot, std::int64_t leak_rate, Faults& faults) {
    if (std::exchange(leak_rate_, leak_rate) != leak_rate) {
        buffer_.set_drain_time(packet_time(leak_rate));
    }
    faults[Check::buffer] += buffer_.ready_at() - time > std::min(slot, buffer_.drain_time()) + 1us ? 1 : 0;
    if (const bool is_empty = buffer_.empty_at() <= time; is_empty || time - last_empty_ > 1s) {
        faults[Check::empty_buffer] += is_empty ? 0 : 1;
        last_empty_ = time;
    }
    buffer_.add(time);
}

void DecoderCheck::push(const Packet& packet, const Context& context) {
    if (std::exchange(base_, clock_->base) != clock_->base) {
        decoding_ = kNever;
        reader_.restart();
    }
    if (const audio::FrameReader* frames = reader_.frames(); frames != nullptr && frames->leak_rate() > 0) {
        transport_buffer_.push(context.time, context.slot, frames->leak_rate(), context.faults);
    }
    if (packet.has_payload()) {
        is_video() ? push_video(packet, context) : push_audio(packet, context);
    }
}

void DecoderCheck::push_video(const Packet& packet, const Context& context) {
    if (packet.unit_start() && decoding_ != kNever) {
        add_frame(decoding_ - last_arrival_, context);
    }
    if (packet.unit_start() || packet.scrambled()) {
        const auto header = read_pes_header(packet);
        const auto dts = header && clock_->time != kNever ? header->decode_time() : std::nullopt;
        decoding_ = dts ? clock_->time_of(TimeStamp{*dts}) : kNever;
        const bool is_held_too_long =
            dts && decoding_ - context.time > mux::longest_stay(reader_.type().video) + kBufferTolerance;
        context.faults[Check::data_delay] += is_held_too_long ? 1 : 0;
    }
    last_arrival_ = context.time;
}

void DecoderCheck::push_audio(const Packet& packet, const Context& context) {
    mux::PacketRecord record = mux::PacketRecord::of(packet);
    const bool is_repeat = reader_.push(packet, record) == mux::ComponentReader::Outcome::repeated;
    if (is_repeat || !record.has_exact_window() || clock_->time == kNever) {
        return;
    }
    const audio::FrameReader& frames = *reader_.frames();
    Duration margin = clock_->time_of(record.window.deadline) - context.time;
    context.faults[Check::buffer] +=
        frames.fills_buffer(context.receivers) && margin > record.window.lead(context.receivers) + kBufferTolerance ? 1
                                                                                                                    : 0;
    for (unsigned frame = 0; frame < frames.frames_ended(); ++frame, margin += frames.frame_duration()) {
        add_frame(margin, context);
        context.faults[Check::data_delay] += margin > kLongestAudioStay ? 1 : 0;
    }
}

}  // namespace headroom::monitor
