#include "runtime/output_binding.hpp"

#include "core/engine/engine.hpp"
#include "runtime/beats.hpp"

namespace headroom::runtime {
namespace {

/// A batch of more packets than this would hold up the sends of other outputs, and not stay in a core's cache.
constexpr double kLargestStretchedBatch = 1200;
/// That many outputs make their batches at one beat, which keeps the code in the caches.
constexpr std::size_t kOutputsPerBeat = 2;

}  // namespace

OutputBinding::OutputBinding(engine::Output& output, const Platform& platform, Instant now)
    : next_{now}, unsent_{now, now}, output_{&output}, platform_{&platform} {}

std::vector<OutputBinding::Destination> OutputBinding::configure() {
    const lineup::Output& config = output_->config();
    pacing_ = config.pacing;
    round_ = round_for(config.latency);
    auto unused = std::exchange(destinations_, {});
    const rtp::Packer* sibling = nullptr;
    for (const Destination& old : unused) {
        sibling = sibling != nullptr ? sibling : old.egress->packer();
    }
    for (const Address& address : config.addresses) {
        const auto is_same = [&](const Destination& old) {
            return address.is_network() ? old.address == address
                                        : old.address.scheme == address.scheme && old.address.path == address.path;
        };
        if (const auto kept = std::ranges::find_if(unused, is_same); kept != unused.end()) {
            destinations_.push_back(std::move(*kept));
            unused.erase(kept);
        } else {
            destinations_.push_back({.egress = platform_->open(address, sibling), .address = address});
        }
        transports::Egress& egress = *destinations_.back().egress;
        egress.set_bitrate(config.bitrate);
        egress.set_fec(config.fec);
        sibling = sibling != nullptr ? sibling : egress.packer();
    }
    for (const Destination& old : is_shut() ? std::span<Destination>{} : unused) {
        old.egress->flush();
    }
    return unused;
}

void OutputBinding::attach(const transports::Taps& taps) {
    for (const Destination& destination : destinations_) {
        destination.egress->tap =
            transports::find_tap(taps, engine::owner_name(output_->config()), destination.address.text);
    }
}

void OutputBinding::set_link_faults(const LinkFaults& faults) {
    std::string congestion;
    for (Destination& destination : destinations_) {
        const auto found = faults.find(destination.address.text);
        const LinkFault fault = found != faults.end() ? found->second : LinkFault{};
        destination.no_carrier = fault.no_carrier;
        congestion = congestion.empty() ? fault.congestion : congestion;
    }
    output_->sends().set_congestion(std::move(congestion));
}

void OutputBinding::describe(engine::OutputStatus& status) const {
    for (const Destination& destination : destinations_) {
        destination.egress->describe(status);
    }
}

/// A link holds only two updates, so an output whose beats are further apart than its rounds takes them in between.
void OutputBinding::keep_inputs_fresh() {
    if (pacing_ > round_) {
        output_->update_inputs();
    }
}

void OutputBinding::serve(Instant now, std::size_t place) {
    next_ = next_beat(pacing_, now);
    const Instant beat = next_ - pacing_;
    if (beat - unsent_.from > kLongestCatchUp) {
        if (unsent_.from < unsent_.until) {
            // The rest of the batch still goes, at its usual pace. Without it, continuity counters would break.
            return send(take_datagrams(unsent_.from + pacing_));
        }
        output_->skip_to(beat - pacing_);
        unsent_ = {output_->position(), output_->position()};
    }
    Instant until = next_stop(unsent_.from, pacing_, beat);
    if (until > unsent_.from + pacing_) {
        // After a hold-up, an input's worker may still be reading what has waited. The output does not outrun it.
        const Instant read_until = std::min(output_->inputs_complete_until(), now) + output_->config().latency / 2;
        until = std::clamp(read_until, unsent_.from + pacing_, until);
    }
    while (unsent_.from < until) {
        if (unsent_.from == unsent_.until) {
            make_batch(until, place);
        }
        send(take_datagrams(until));
    }
    if (until == beat) {
        sleep_until_a_datagram_is_full();
    }
}

void OutputBinding::make_batch(Instant until, std::size_t place) {
    output_->update_inputs();
    const double bitrate =
        std::max({output_->bitrate(), static_cast<double>(output_->config().bitrate.value_or(0)), 1e6});
    const Duration longest = stretched(round_, output_->known_until() - unsent_.from,
                                       from_seconds(kLargestStretchedBatch * kPacketBits / bitrate));
    const Duration period = pacing_ * std::max<std::int64_t>(1, longest / pacing_);
    // Each group of outputs is five beats after the last, which spreads the groups over the whole period.
    const Duration phase = pacing_ * static_cast<std::int64_t>(1 + 5 * (place / kOutputsPerBeat)) % period;
    unsent_ = output_->advance(next_beat(period, until - Duration{1}, Instant{phase - period})).whole();
}

/// Packets that fill no datagram are left in the batch, so that whole datagrams can be sent from there without a copy.
mux::Slice OutputBinding::take_datagrams(Instant until) {
    const mux::Slice rest = unsent_;
    mux::Slice slice = unsent_.take_before(until);
    if (const std::size_t count = open_packets_.value_or(0) + slice.packets.size();
        open_packets_ && count > rtp::kPacketsPerDatagram && until < rest.until) {
        const std::size_t taken = slice.packets.size() - count % rtp::kPacketsPerDatagram;
        slice.packets = rest.packets.first(taken);
        slice.times = rest.times.first(taken);
        unsent_.packets = rest.packets.subspan(taken);
        unsent_.times = rest.times.subspan(taken);
    }
    return slice;
}

/// At a low bitrate most beats have nothing to send.
void OutputBinding::sleep_until_a_datagram_is_full() {
    if (!open_packets_) {
        return;
    }
    const std::size_t lacking = rtp::kPacketsPerDatagram - *open_packets_;
    const Instant full_at = lacking <= unsent_.times.size() ? unsent_.times[lacking - 1] : kNever;
    const Instant wake_at = std::min({full_at, unsent_.from + round_, unsent_.until - Duration{1}});
    next_ = std::max(next_, next_beat(pacing_, wake_at));
    unsent_.from = std::max(unsent_.from, next_ - pacing_);
}

void OutputBinding::send(const mux::Slice& slice) {
    engine::SendMonitor& sends = output_->sends();
    sends.set_withheld(is_shut());
    open_packets_.reset();
    for (std::size_t place = 0; place < destinations_.size() && !sends.is_withheld(); ++place) {
        const Destination& destination = destinations_[place];
        const std::uint64_t unsent = destination.egress->send(slice, pacing_);
        const bool has_carrier = destination.no_carrier.empty();
        sends.count(place, slice.packets.size(), has_carrier ? unsent : slice.packets.size());
        sends.set_error(place, has_carrier ? destination.egress->error() : destination.no_carrier);
        open_packets_ = open_packets_ ? open_packets_ : destination.egress->open_packets();
    }
}

void OutputBinding::flush() {
    if (is_shut()) {
        return;
    }
    if (!unsent_.packets.empty()) {
        send(unsent_.take_before(kNever));
    }
    for (const Destination& destination : destinations_) {
        destination.egress->flush();
    }
}

}  // namespace headroom::runtime
