#include "transports/segments/segment_joiner.hpp"

#include "core/input/component_reader.hpp"
#include "core/input/looper.hpp"

namespace headroom::transports {
namespace {

using namespace std::chrono_literals;

/// A longer step of the clock is a discontinuity. A shorter one is time that has passed without a frame.
constexpr Duration kLongestPause = 3s;
/// For the packets on both sides of a seam.
constexpr Ticks kTimeOfASeam = 10ms;
constexpr std::size_t kMostPacketsWithoutTime = 1U << 17U;
/// Only so many packets after a seam are looked at, so that a segment full of jumps costs no more than its size.
constexpr std::size_t kPacketsJudgedAtAJump = 2048;

}  // namespace

ProgramLayout SegmentJoiner::completed(ProgramLayout layout) const {
    std::ranges::copy(added_, std::back_inserter(layout.pmt.components));
    return layout;
}

void SegmentJoiner::follow(const ProgramLayout& layout) {
    if (std::exchange(layout_, layout) == layout) {
        return;
    }
    clock_ = {layout.pmt, clock_.is_from_pcrs()};
    ends_.follow(layout.pmt);
    cue_shifters_.clear();
    for (const tables::Component& component : layout.pmt.components) {
        if (coding_of(component, layout.pmt).kind == tables::Kind::scte35) {
            cue_shifters_[component.pid];
        }
    }
    ProgramLayout on_air = layout;
    on_air.pmt.pcr_pid = layout.pmt.pcr_pid != kNullPid ? layout.pmt.pcr_pid : mux::main_component_of(layout.pmt);
    writer_.set_layout(on_air);
}

bool SegmentJoiner::jumps_at(Pcr reading, Duration missing) const {
    const Duration step = reading + shift_ - writer_.clock().value_or(reading + shift_);
    return step < -mux::kLongestReordering || step > kLongestPause + missing;
}

void SegmentJoiner::start_time_base(std::span<const Packet> packets, const ProgramLayout& layout, Duration missing) {
    const SegmentClock next{layout.pmt, trusts_pcrs_ && SegmentClock{layout.pmt, true}.has_usable_pcrs(packets)};
    const auto first = next.first_reading(packets);
    if (const auto& last = writer_.clock(); first && last) {
        const Ticks least = *last + kTimeOfASeam - *first;
        const Ticks shift = least + ends_.overlap(packets, layout.pmt, least) + std::chrono::round<Ticks>(missing);
        shift_ = (Pcr{shift}.ticks() + Ticks{299}) / 300 * 300;
    }
    clock_ = next;
    shifted_at_ = first;
    if (first) {
        ends_.clear();
        open_seam_.reset();
    }
}

std::optional<Failure> SegmentJoiner::push(std::span<const Packet> packets, Seam seam, Duration longest) {
    const auto found = program_.layout_in(packets);
    if (!found) {
        return Failure{"it has no PAT and PMT"};
    }
    const ProgramLayout layout = completed(*found);
    if (mux::main_component_of(layout.pmt) == kNullPid) {
        return Failure{"it has no video or audio of a kind that Headroom knows"};
    }
    if (std::ranges::any_of(packets, &Packet::scrambled)) {
        return Failure{"its packets are scrambled"};
    }
    if (open_seam_) {
        seam = {true, seam.missing + open_seam_->missing};
    }
    const SegmentClock same_kind{layout.pmt, clock_.is_from_pcrs()};
    const auto first = same_kind.first_reading(packets);
    if (seam.is_discontinuity || (first && jumps_at(*first, seam.missing)) ||
        (same_kind.is_from_pcrs() && !same_kind.has_regular_pcrs(packets))) {
        open_seam_ = seam;
        start_time_base(packets, layout, seam.missing);
    }
    if (open_seam_) {
        return std::nullopt;  // Without a reading of the clock, there is no shift for its time stamps.
    }
    follow(layout);
    const bool is_whole = take_all(packets, seam.missing, longest);
    if (!is_whole || writer_.waiting() > kMostPacketsWithoutTime) {
        finish();
        return Failure{is_whole ? "its time stamps stand still" : "its time stamps span far more than its length"};
    }
    return std::nullopt;
}

bool SegmentJoiner::take_all(std::span<const Packet> packets, Duration missing, Duration longest) {
    writer_.expect_new_counters();
    Duration left = longest + missing;
    for (const Packet& packet : packets) {
        if (program_.reads(packet.pid())) {
            take_table(packet);
            continue;
        }
        if (packet.pid() == kNullPid || packet.transport_error()) {
            continue;
        }
        auto reading = clock_.read(packet);
        if (reading && reading != shifted_at_ && jumps_at(*reading, missing)) {
            const auto rest = packets.subspan(&packet - packets.data());
            start_time_base(rest.first(std::min(rest.size(), kPacketsJudgedAtAJump)), layout_.value(), {});
            reading = clock_.read(packet);
        }
        take(packet);
        const Duration step = !reading ? Ticks{} : writer_.clock() ? *reading + shift_ - *writer_.clock() : Ticks{1};
        if (step > left) {
            return false;
        }
        if (step > Duration::zero()) {
            writer_.write_until(*reading + shift_);
            left -= step;
            missing = {};
        }
    }
    return true;
}

void SegmentJoiner::take_table(const Packet& packet) {
    if (program_.push(packet)) {
        follow(completed(program_.layout().value()));
    }
}

void SegmentJoiner::take(Packet packet) {
    if (shift_ != Ticks{}) {
        const auto cues = cue_shifters_.find(packet.pid());
        if (tables::SpliceShifter none; cues != cue_shifters_.end() || packet.unit_start()) {
            mux::shift_times(packet, shift_, cues != cue_shifters_.end() ? cues->second : none);
        }
    }
    ends_.push(packet);
    writer_.add(packet);
}

void SegmentJoiner::finish() {
    if (writer_.waiting() > 0) {
        writer_.write_until(writer_.clock().value_or(Pcr{}) + 4 * kTimeOfASeam);
    }
    open_seam_ = Seam{true};
}

}  // namespace headroom::transports
