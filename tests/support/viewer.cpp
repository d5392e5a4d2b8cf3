#include "support/viewer.hpp"

#include <stdexcept>

#include "base/bytes/wire.hpp"
#include "mpeg/pes.hpp"
#include "support/frame_encoder.hpp"

namespace headroom::test {
namespace {

double milliseconds(Duration span) {
    return to_seconds(span) * 1e3;
}

void watch_pcr(const Packet& packet, Instant time, Seen& seen) {
    seen.pcr_only_packets += packet.has_payload() ? 0 : 1;
    seen.discontinuities += packet.discontinuity() ? 1 : 0;
    if (seen.last_pcr) {
        const Duration interval = time - seen.last_pcr_time;
        seen.pcr_interval_ms.add(milliseconds(interval));
        if (!packet.discontinuity() && interval > 20ms) {
            seen.pcr_rate_ppm.add((to_seconds(packet.pcr() - *seen.last_pcr) / to_seconds(interval) - 1) * 1e6);
        }
    }
    seen.last_pcr = packet.pcr();
    seen.last_pcr_time = time;
}

void watch_margins(const Packet& packet, Instant time, const Seen& clock, Seen& seen) {
    if (!clock.last_pcr) {
        return;
    }
    const Duration since_pcr = time - clock.last_pcr_time;
    if (const auto header = read_pes_header(packet); header && header->pts) {
        seen.margin_ms.add(milliseconds(*header->pts - *clock.last_pcr - since_pcr));
    }
    seen.frame_margin_ms.add(milliseconds(stamp_in(packet) - TimeStamp{*clock.last_pcr} - since_pcr));
}

}  // namespace

void Viewer::watch(const mux::Batch& batch) {
    for (std::size_t at = 0; at < batch.packets.size(); ++at) {
        analyzer_.push({&batch.packets[at], 1}, batch.times[at], {});
        if (batch.packets[at].pid() != kNullPid) {
            watch(batch.packets[at], batch.times[at]);
        }
    }
    if (keeps_packets) {
        packets.insert(packets.end(), batch.packets.begin(), batch.packets.end());
        times.insert(times.end(), batch.times.begin(), batch.times.end());
    }
}

void Viewer::watch(const Packet& packet, Instant time) {
    if (std::exchange(generation_, tables().generation()) != tables().generation()) {
        for (const std::uint16_t program : tables().programs()) {
            const mux::PmtVersion* pmt_version = tables().pmt_version_at(program, mux::kEndless);
            for (std::size_t at = 0;
                 pmt_version != nullptr && pmt_version->pmt && at < pmt_version->pmt->components.size(); ++at) {
                clock_of_[pmt_version->pmt->components[at].pid] = pmt_version->pmt->pcr_pid;
            }
        }
    }
    Seen& seen = seen_[packet.pid()];
    if (packet.has_pcr()) {
        watch_pcr(packet, time, seen);
    }
    if (!packet.has_payload()) {
        return;
    }
    if (seen.payloads++ == 0) {
        seen.first_time = time;
        seen.first_serial = serial_of(packet);
    } else {
        seen.missing += serial_of(packet) - seen.last_serial - 1;
        seen.spacing_ms.add(milliseconds(time - seen.last_time));
    }
    seen.buffer_bytes = std::max(0.0, seen.buffer_bytes - to_seconds(time - seen.last_time) * 250'000) + kPacketSize;
    seen.fullest_buffer = std::max(seen.fullest_buffer, seen.buffer_bytes);
    seen.last_serial = serial_of(packet);
    seen.last_time = time;
    if (const auto clock_pid = clock_of_.find(packet.pid()); clock_pid != clock_of_.end()) {
        watch_margins(packet, time, seen_[clock_pid->second], seen);
    }
}

std::string Viewer::faults() const {
    std::string text;
    for (std::size_t at = 0; at < monitor::kIndicators.size(); ++at) {
        if (const std::uint64_t count = analyzer_.faults()[static_cast<monitor::Check>(at)]; count > 0) {
            text +=
                (text.empty() ? "" : " ") + std::string{monitor::kIndicators[at].name} + "=" + std::to_string(count);
        }
    }
    return text;
}

const tables::Pmt& Viewer::pmt(std::uint16_t service) const {
    const mux::PmtVersion* pmt_version = tables().pmt_version_at(service, mux::kEndless);
    if (pmt_version == nullptr || !pmt_version->pmt) {
        throw std::out_of_range{"no PMT of service " + std::to_string(service)};
    }
    return *pmt_version->pmt;
}

std::optional<double> Viewer::worst_pcr_error_ns(Pid pid) const {
    for (const auto& record : analyzer_.pids()) {
        if (record->pid == pid && record->pcrs) {
            return record->pcrs->figures().worst_error_ns;
        }
    }
    return std::nullopt;
}

std::vector<Bytes> Viewer::sections(Pid pid) const {
    std::vector<Bytes> found;
    SectionAssembler assembler;
    for (const Packet& packet : packets) {
        if (packet.pid() == pid) {
            assembler.push(packet, [&](ByteView section) { found.push_back(copy_of(section)); });
        }
    }
    return found;
}

std::vector<unsigned> Viewer::versions(Pid pid) const {
    std::vector<unsigned> found;
    for (const Bytes& bytes : sections(pid)) {
        if (const unsigned version = Section::parse(bytes)->version(); found.empty() || found.back() != version) {
            found.push_back(version);
        }
    }
    return found;
}

}  // namespace headroom::test
