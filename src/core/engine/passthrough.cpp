#include "core/engine/passthrough.hpp"

#include "mpeg/tables/ait.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::engine {
namespace {

psi::PassthroughPsi::Program program_of(const mux::PmtVersion& version, const mux::InputTables& input) {
    psi::PassthroughPsi::Program program{version.pmt_pid, *version.pmt};
    const auto component = std::ranges::find_if(version.pmt->components, tables::is_hbbtv_ait);
    if (auto ait = component != version.pmt->components.end() ? input.hbbtv_ait(component->pid) : std::nullopt) {
        program.ait_pid = component->pid;
        program.ait = std::move(*ait);
    }
    return program;
}

}  // namespace

Passthrough::Passthrough(const mux::Feed& feed, Duration latency, const EngineContext& context,
                         const mux::Memory& memory)
    : playhead_{feed, kNullPid, {latency}}, context_{&context} {
    psi_.versions().recall(memory, context.after_crash);
    chain_.recall(memory, context.after_crash);
}

void Passthrough::set_stages(const std::vector<lineup::Stage>& stages, Instant now) {
    chain_.configure(stages, now);
    has_had_stages_ = has_had_stages_ || !stages.empty();
}

void Passthrough::produce(mux::Batch& batch) {
    const mux::PacketStore& store = playhead_.feed().packets();
    while (const auto run = playhead_.advance(batch.from, batch.until)) {
        store.for_each_run(run->first, run->count, [&](auto packets, mux::Index /*done*/) {
            batch.packets.insert(batch.packets.end(), packets.begin(), packets.end());
        });
        batch.times.resize(batch.packets.size());
        std::generate(batch.times.end() - run->count, batch.times.end(),
                      [time = run->due - run->step, step = run->step]() mutable { return time += step; });
        flag_relocks(*run, std::span{batch.packets}.last(run->count));
    }
    batch.find_free_slots();
    if (has_had_stages_) {
        run_stages(batch);
    }
    null_packets_ += batch.free_slots.size();
}

void Passthrough::flag_relocks(const mux::DueRun& run, std::span<Packet> packets) const {
    if (playhead_.feed().counters().relocks == 0 && playhead_.feed().counters().overruns == 0) {
        return;
    }
    mux::Index index = run.first;
    for (Packet& packet : packets) {
        const mux::Timeline* clock = packet.has_pcr() ? playhead_.feed().clock(packet.pid()) : nullptr;
        const mux::Mark* mark = clock != nullptr ? clock->next(index) : nullptr;
        if (mark != nullptr && mark->index == index && mark->relocked) {
            packet.set_discontinuity();
        }
        ++index;
    }
}

void Passthrough::run_stages(mux::Batch& batch) {
    // Until packets flow, a stage has waited for nothing.
    const Instant now = batch.times.empty() ? batch.from : batch.times.front();
    if (batch.packets.empty() && playhead_.position() == 0) {
        return;
    }
    if (chain_.prepare(context_->stage_data, now) || placed_generation_ != playhead_.feed().tables().generation() ||
        has_clash()) {
        place_stages(now);
    }
    if (psi_.process(batch)) {
        chain_.place(psi_.grants(), now);
    }
    chain_.process(batch);
}

/// The feed is ahead of the output, so a stage has moved before such a packet goes out.
bool Passthrough::has_clash() const {
    return std::ranges::any_of(psi_.grants(), [&](const auto& entry) {
        return std::ranges::any_of(entry.second.pids, [&](Pid pid) { return playhead_.feed().has_had(pid); });
    });
}

void Passthrough::place_stages(Instant now) {
    const mux::Feed& feed = playhead_.feed();
    const mux::InputTables& tables = feed.tables();
    placed_generation_ = tables.generation();
    std::vector<psi::PassthroughPsi::Program> programs;
    std::vector<Pid> named = tables::ca_pids(tables.cat().descriptors, tables::CaMessages::emms);
    for (const auto& [number, pmt_pid] : tables.pat().value_or(tables::Pat{}).programs) {
        named.push_back(pmt_pid);
        if (const mux::PmtVersion* pmt_version = tables.pmt_version_at(number, mux::kEndless);
            pmt_version != nullptr && pmt_version->pmt) {
            programs.push_back(program_of(*pmt_version, tables));
            named.push_back(pmt_version->pmt->pcr_pid);
            std::ranges::copy(pmt_version->pmt->ecm_pids(), std::back_inserter(named));
            std::ranges::transform(pmt_version->pmt->components, std::back_inserter(named), &tables::Component::pid);
        }
    }
    psi_.configure(programs, chain_.psi_requests(),
                   [&](Pid pid) { return feed.has_had(pid) || std::ranges::count(named, pid) > 0; });
    chain_.place(psi_.grants(), now);
}

}  // namespace headroom::engine
