#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "base/bytes/wire.hpp"
#include "config/difference.hpp"
#include "config/lineup.hpp"
#include "core/plan/memory.hpp"
#include "core/plan/preview.hpp"
#include "headroom/packet.hpp"
#include "mpeg/tables/pat.hpp"
#include "mpeg/tables/pmt.hpp"
#include "mpeg/tables/sdt.hpp"
#include "mpeg/tables/table.hpp"
#include "support/encoder.hpp"

namespace headroom::test {

/// Adds what the planner makes of two lineups, where the inputs carry just the programmes that are on air.
inline lineup::Broadcast with_plans(const lineup::Lineup& before, const lineup::Lineup& after,
                                    lineup::Broadcast broadcast, const mux::Memories& memories = {}) {
    std::map<std::string, std::map<std::uint16_t, const lineup::OnAir*>> inputs;
    for (const lineup::OnAir& service : broadcast.services) {
        inputs[service.input][service.program] = &service;
    }
    mux::PlanningState state{.memories = memories};
    for (const auto& [input, programs] : inputs) {
        tables::Pat pat;
        tables::Sdt sdt;
        std::vector<std::pair<Pid, tables::Table>> all;
        for (const auto& [program, service] : programs) {
            const std::vector<Pid> pids =
                service->pids.empty() ? std::vector{Pid{0x100U * program}, Pid{0x100U * program + 1}} : service->pids;
            tables::Pmt pmt{program, pids.at(1)};
            for (const Pid pid : std::span{pids}.subspan(1)) {
                pmt.components.push_back({0x02, pid});
            }
            pat.programs.push_back({program, pids[0]});
            all.emplace_back(pids[0], encode(pmt));
            append_service_description(
                sdt.services.emplace_back(tables::Sdt::Service{program}).descriptors,
                tables::ServiceDescription{1, {}, Bytes(service->name.begin(), service->name.end())});
        }
        all.insert(all.begin(), {{tables::kPatPid, encode(pat)}, {tables::kSdtPid, encode(sdt)}});
        for (const auto& [pid, table] : all) {
            unsigned counter = 0;
            Writer{state.tables[input]}.bytes(packets_of(table.sections(0).at(0), pid, counter).at(0).bytes);
        }
    }
    broadcast.plans = mux::preview_plans(before, after, state);
    return broadcast;
}

}  // namespace headroom::test
