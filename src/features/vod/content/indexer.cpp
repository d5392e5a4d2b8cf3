#include "features/vod/content/indexer.hpp"

#include <cmath>

#include <fmt/format.h>

#include "core/input/program_clock.hpp"
#include "mpeg/pes.hpp"
#include "mpeg/tables/component_kind.hpp"
#include "mpeg/video/random_access.hpp"

namespace headroom::vod {
namespace {

constexpr Ticks kPeakWindow = std::chrono::milliseconds{100};

std::int64_t bitrate_of(mux::Index packets, Duration time) {
    return std::llround(static_cast<double>(packets * kPacketBits) / to_seconds(time));
}

}  // namespace

Bytes Indexer::push(std::span<const Packet> block) {
    Record record{.crc = crc32(bytes_of(block))};
    for (std::size_t at = 0; at < block.size(); ++at, ++index_) {
        const Packet& packet = block[at];
        const Pid pid = packet.pid();
        unsynced_ += packet.bytes[0] != kSyncByte ? 1 : 0;
        if (packet.bytes[0] != kSyncByte || packet.transport_error()) {
            continue;
        }
        summary_.pids.set(pid.value());
        record.nulls[at] = pid == kNullPid;
        if (tables_.reads(pid) && pid != tables::kEitPid) {
            tables_.push(packet, index_);
            follow_tables();
        }
        // Before the first PMT, the first clock is taken to be the programme's.
        if (packet.has_pcr() && pid != kNullPid &&
            (pid == clock_pid_ || (clock_pid_ == kNullPid && summary_.pmt_section.empty()))) {
            clock_pid_ = pid;
            take_pcr(packet);
        }
        if (const auto header = pid == lead_pid_ && !has_stamp_ ? read_pes_header(packet) : std::nullopt;
            header && header->pts) {
            summary_.first_stamp = *header->pts + -last_.time;
            has_stamp_ = true;
        }
        record.access_points[at] = pid == lead_pid_ && pid != kNullPid && is_access_point(packet);
    }
    record.time = last_.time;
    summary_.null_packets += record.nulls.count();
    summary_.access_points += record.access_points.count();
    Bytes bytes = encode(record);
    summary_.records_crc = crc32(ByteView{bytes}.first(kRecordSize - 4), summary_.records_crc);
    return bytes;
}

bool Indexer::is_access_point(const Packet& packet) const {
    return packet.unit_start() && (!codec_ || video::is_random_access_point(packet, *codec_));
}

void Indexer::follow_tables() {
    if (std::exchange(generation_, tables_.generation()) == tables_.generation()) {
        return;
    }
    tables_.forget_before(mux::kEndless);
    std::size_t programs = 0;
    for (const std::uint16_t program : tables_.programs()) {
        const mux::PmtVersion* pmt_version = tables_.pmt_version_at(program, mux::kEndless);
        if (pmt_version == nullptr || !pmt_version->pmt) {
            continue;
        }
        most_programs_ = std::max(most_programs_, ++programs);
        const tables::Pmt& pmt = *pmt_version->pmt;
        if (summary_.pmt_section.empty()) {
            summary_.pmt_section = encode(pmt).sections(0).front();
            summary_.pmt_pid = pmt_version->pmt_pid;
            summary_.transport_stream_id = tables_.pat()->transport_stream_id;
        }
        clock_pid_ = pmt.pcr_pid;
        lead_pid_ = pmt.components.empty() ? kNullPid : pmt.components.front().pid;
        codec_.reset();
        for (const tables::Component& component : pmt.components) {
            summary_.pids.set(component.pid.value());
            if (!codec_ && coding_of(component, pmt).kind == tables::Kind::video) {
                lead_pid_ = component.pid;
                codec_ = video::codec_of(component.stream_type);
            }
        }
    }
}

/// Time goes by as it does for a file input: by the PCRs, and across a jump at the last pace.
void Indexer::take_pcr(const Packet& packet) {
    const Ticks step = packet.pcr() - std::exchange(last_pcr_, packet.pcr());
    if (!first_) {
        first_ = last_ = window_ = {index_, {}};
        return;
    }
    const Ticks longest = packet.discontinuity() ? kPeakWindow : std::chrono::floor<Ticks>(mux::kMaxPcrGap);
    const bool follows = step > Ticks{} && step <= longest;
    const mux::Index packets = index_ - last_.index;
    packet_time_ = follows ? Duration{step} / packets : packet_time_;
    last_ = {index_, last_.time + (follows ? step : std::chrono::round<Ticks>(packet_time_ * packets))};
    if (last_.time - window_.time >= kPeakWindow) {
        summary_.peak_bitrate =
            std::max(summary_.peak_bitrate, bitrate_of(last_.index - window_.index, last_.time - window_.time));
        window_ = last_;
    }
}

Result<Summary> Indexer::finish(std::uint64_t size) const {
    if (index_ == 0 || unsynced_ > index_ / 100) {
        return Failure{"it is not a stream of 188-byte packets, or is badly damaged"};
    }
    if (most_programs_ != 1) {
        return Failure{most_programs_ == 0 ? "it has no programme: no PMT was found"
                                           : fmt::format("it has {} programmes, and content has one", most_programs_)};
    }
    Summary summary = summary_;
    summary.size = size;
    if (last_.time > Ticks{}) {
        const mux::Index timed = last_.index - first_->index;
        summary.duration = last_.time + std::chrono::round<Ticks>(Duration{last_.time} / timed * (index_ - timed));
        summary.peak_bitrate = std::max({summary.peak_bitrate, bitrate_of(timed, last_.time), std::int64_t{1}});
    }
    return summary;
}

}  // namespace headroom::vod
