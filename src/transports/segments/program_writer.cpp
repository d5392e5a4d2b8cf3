#include "transports/segments/program_writer.hpp"

namespace headroom::transports {
namespace {

using namespace std::chrono_literals;

constexpr Ticks kLongestPcrWait = 40ms;
constexpr Ticks kAddedPcrInterval = 30ms;
constexpr Ticks kTableInterval = 100ms;
constexpr Ticks kTimeBeforeFirstReading = 20ms;
/// The packets before a long pause belong to the frames before it, and would be late if they were spread over all of
/// it.
constexpr Ticks kLongestSpread = 300ms;

/// What follows it in the adaptation field moves up, and stuffing takes its place.
void remove_pcr(Packet& packet) {
    constexpr std::size_t kPcrSize = 6;
    const auto rest = std::span{packet.bytes}.subspan(6, packet.bytes[4] - 1U);
    std::ranges::copy(rest.subspan(kPcrSize), rest.begin());
    std::ranges::fill(rest.last(kPcrSize), 0xFF);
    packet.bytes[5] &= 0xEFU;
}

}  // namespace

ProgramWriter::ProgramWriter(Backlog& backlog) : backlog_{&backlog}, last_pcr_time_{-kLongestPcrWait} {
    expect_new_counters();
    added_counters_.fill(0x0F);
    written_counters_.fill(0x0F);
}

void ProgramWriter::set_layout(const ProgramLayout& layout) {
    if (layout != (next_layout_ ? next_layout_ : layout_)) {
        next_layout_at_ = next_layout_ ? next_layout_at_ : waiting_.size();
        next_layout_ = layout;
    }
}

/// A break within a segment is a real loss, so it is kept.
void ProgramWriter::add(const Packet& packet) {
    Packet& added = waiting_.emplace_back(packet);
    std::uint8_t& counter = added_counters_[packet.pid().value()];
    if (packet.has_payload()) {
        const unsigned before = std::exchange(source_counters_[packet.pid().value()], packet.counter());
        counter = static_cast<std::uint8_t>(counter + (before == kUnseen ? 1 : packet.counter() - before));
    }
    added.set_counter(counter);
    if (added.discontinuity()) {
        added.bytes[5] &= 0x7FU;
    }
}

void ProgramWriter::write_until(Pcr clock) {
    const Ticks step = clock_ ? clock - *clock_ : kTimeBeforeFirstReading;
    const Ticks from = std::exchange(time_, time_ + step);
    clock_ = clock;
    const Ticks spread = std::min(step, kLongestSpread);
    for (std::size_t at = 0; at < waiting_.size(); ++at) {
        if (next_layout_ && at == next_layout_at_) {
            take_next_layout();
        }
        const auto place = static_cast<std::int64_t>(at + 1);
        write(waiting_[at], place == std::ssize(waiting_) ? time_ : from + spread * place / std::ssize(waiting_));
    }
    end_run();
    waiting_.clear();
    next_layout_at_ = 0;
}

void ProgramWriter::take_next_layout() {
    layout_ = std::exchange(next_layout_, std::nullopt);
    const ProgramLayout& layout = layout_.value();
    const tables::Pat pat{layout.transport_stream_id, std::nullopt, {{layout.pmt.program, layout.pmt_pid}}};
    tables_.clear();
    for (const auto& [pid, table] : {std::pair{tables::kPatPid, encode(pat)}, {layout.pmt_pid, encode(layout.pmt)}}) {
        const Bytes section = table.sections(static_cast<std::uint8_t>(version_ % 32)).front();
        for (std::size_t at = 0; at < section.size();) {
            at = packetize(section, at, pid, tables_.emplace_back());
        }
    }
    ++version_;
    tables_due_ = {};
}

void ProgramWriter::write(Packet& packet, Ticks time) {
    const Pid clock_pid = layout_->pmt.pcr_pid;
    while (time - last_pcr_time_ > kLongestPcrWait) {
        const Ticks added_at = std::max(last_pcr_time_ + kAddedPcrInterval, last_packet_time_);
        write_tables_if_due(added_at);
        Packet added = Packet::pcr_only(clock_pid, {});
        added.set_counter(written_counters_[clock_pid.value()]);
        write_pcr(added, added_at);
    }
    write_tables_if_due(time);
    written_counters_[packet.pid().value()] = static_cast<std::uint8_t>(packet.counter());
    if (packet.pid() == clock_pid && packet.has_pcr()) {
        write_pcr(packet, std::max(time, last_pcr_time_ + Ticks{1}));
    } else {
        if (packet.has_pcr()) {  // It is that of an audio rendition's own stream.
            remove_pcr(packet);
        }
        backlog_->add(packet);
    }
    last_packet_time_ = std::max(last_packet_time_, time);
}

void ProgramWriter::write_tables_if_due(Ticks time) {
    if (time >= tables_due_) {
        tables_due_ = time + kTableInterval;
        for (Packet& packet : tables_) {
            packet.set_counter(++written_counters_[packet.pid().value()]);
            backlog_->add(packet);
        }
    }
}

void ProgramWriter::write_pcr(Packet& packet, Ticks time) {
    last_pcr_time_ = time;
    last_packet_time_ = std::max(last_packet_time_, time);
    packet.set_pcr(*clock_ + (time - time_));
    backlog_->add(packet);
    end_run();
}

void ProgramWriter::end_run() {
    backlog_->end_run(last_packet_time_ - std::exchange(last_run_time_, last_packet_time_));
}

}  // namespace headroom::transports
