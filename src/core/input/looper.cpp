#include "core/input/looper.hpp"

#include "core/input/program_clock.hpp"
#include "mpeg/pes.hpp"

namespace headroom::mux {

bool Looper::Span::extend(Pcr value, std::int64_t packet) {
    const bool first = last_packet < 0;
    const Ticks change = first ? Ticks{} : value - last;
    first_packet = first ? packet : first_packet;
    last_packet = packet;
    last = value;
    length += change;
    reach = std::max(reach, length);
    step = change > Ticks{} ? change : step;
    return std::chrono::abs(change) <= kMaxPcrGap;
}

void Looper::push(Packet& packet) {
    ++packets_;
    if (packet.pid() == kNullPid || packet.transport_error()) {
        return;
    }
    Stream& stream = streams_[packet.pid()];
    if (!std::exchange(stream.seen_in_pass, true) && stream.last_counter) {
        stream.counter_offset = *stream.last_counter + (packet.has_payload() ? 1 : 0) - packet.counter();
    }
    packet.set_counter(packet.counter() + stream.counter_offset);
    stream.last_counter = packet.counter();
    measure(packet, stream);
    if (shiftable_ && shift_ != Pcr{}) {
        shift_times(packet, shift_.ticks(), stream.splices);
    }
}

void Looper::measure(const Packet& packet, Stream& stream) {
    shiftable_ = shiftable_ && !packet.scrambled();
    if (packet.has_pcr()) {
        shiftable_ = stream.pcr.extend(packet.pcr(), packets_) && stream.pcr.length == stream.pcr.reach && shiftable_;
    }
    const auto header = read_pes_header(packet);
    shiftable_ = shiftable_ && !(header && header->stamps_cut_off);
    if (header && header->pts && header->is_audio_or_video()) {
        stream.stamps.extend(*header->decode_time(), packets_);
    }
}

void shift_times(Packet& packet, Ticks shift, tables::SpliceShifter& splices) {
    if (packet.has_pcr()) {
        packet.set_pcr(packet.pcr() + shift);
    }
    if (const auto header = read_pes_header(packet)) {
        shift_time_stamps(packet, *header, shift);
    } else {
        splices.apply(packet, shift);
    }
}

/// The length of the file by its PCRs, or more where time stamps would otherwise overlap.
Ticks Looper::period() const {
    Ticks by_pcrs{};
    Ticks by_stamps{};
    for (const auto& [pid, stream] : streams_) {
        if (const Span& pcr = stream.pcr; pcr.length > Ticks{}) {
            const std::int64_t inside = pcr.last_packet - pcr.first_packet;
            const double outside = static_cast<double>(packets_ - inside) / static_cast<double>(inside);
            const Ticks ends = std::min(std::chrono::round<Ticks>(pcr.length * outside), 2 * pcr.step);
            by_pcrs = std::max(by_pcrs, pcr.length + ends);
        }
        by_stamps = std::max(by_stamps, stream.stamps.reach + stream.stamps.step);
    }
    // Time stamps that run far beyond the PCRs are damaged.
    const bool stamps_fit = by_pcrs == Ticks{} || by_stamps < by_pcrs + kMaxPcrGap / 2;
    const Ticks length = stamps_fit ? std::max(by_pcrs, by_stamps) : by_pcrs;
    return Ticks{(length.count() + 299) / 300 * 300};
}

void Looper::rewind() {
    ++passes_;
    shift_ = std::exchange(shiftable_, true) ? shift_ + period() : Pcr{};
    packets_ = 0;
    for (auto& [pid, stream] : streams_) {
        stream.seen_in_pass = false;
        stream.splices = {};
        stream.pcr = stream.stamps = {};
    }
}

}  // namespace headroom::mux
