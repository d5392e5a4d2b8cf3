#include "core/monitor/service_margins.hpp"

namespace headroom::monitor {

void ServiceMargins::add(const Analyzer& analyzer, Pid pid, Instant now) {
    const PidRecord* record = analyzer.find(pid);
    const auto least = record != nullptr ? record->margins.least() : std::nullopt;
    if (least && std::ranges::count(components, pid, &Component::pid) == 0) {
        components.push_back({pid, *least, record->margins.recent(now)});
        late_frames += record->margins.late_frames();
    }
}

std::vector<std::uint16_t> programs_late_since(const Analyzer& analyzer, Instant time) {
    const auto was_late = [&](const tables::Component& component) {
        const PidRecord* record = analyzer.find(component.pid);
        return record != nullptr && record->margins.last_late() >= time;
    };
    std::vector<std::uint16_t> programs = analyzer.tables().programs();
    std::erase_if(programs, [&](std::uint16_t program) {
        const mux::PmtVersion* pmt_version = analyzer.tables().pmt_version_at(program, mux::kEndless);
        return pmt_version == nullptr || !pmt_version->pmt ||
               std::ranges::none_of(pmt_version->pmt->components, was_late);
    });
    return programs;
}

}  // namespace headroom::monitor
