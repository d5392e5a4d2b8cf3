#include "core/stage/chain.hpp"

#include <fmt/format.h>

#include "base/text/words.hpp"

namespace headroom::mux {

void Chain::configure(const std::vector<lineup::Stage>& settings, Instant now) {
    auto old = std::exchange(links_, {});
    for (const lineup::Stage& entry : settings) {
        std::string key = entry.key();
        const auto kept = std::ranges::find(old, key, &Link::key);
        auto stage = kept != old.end() ? std::move(kept->stage) : nullptr;
        if (!stage) {
            stage = entry.factory().make();
            stage->recall(memory_, after_crash_);
        }
        stage->configure(entry, now);
        links_.push_back({std::move(key), std::move(stage)});
    }
    rearranged_ = rearranged_ || !old.empty();
    stage_data_ = nullptr;
}

bool Chain::prepare(const std::shared_ptr<const StageData>& stage_data, Instant now) {
    bool changed = rearranged_;
    for (const Link& link : links_) {
        if (stage_data != stage_data_) {
            link.stage->update_data(*stage_data, now);
        }
        changed = changed || link.stage->wants_grant();
    }
    if (stage_data != stage_data_) {
        stage_data_ = stage_data;
    }
    return changed;
}

std::vector<PsiRequest> Chain::psi_requests() const {
    std::vector<PsiRequest> psi_requests;
    for (const Link& link : links_) {
        if (PsiRequest psi_request = link.stage->psi_request(); !psi_request.empty()) {
            psi_requests.emplace_back(std::move(psi_request)).key = link.key;
        }
    }
    return psi_requests;
}

void Chain::place(const PidGrants& grants, Instant now) {
    rearranged_ = false;
    for (const Link& link : links_) {
        const auto grant = grants.find(link.key);
        link.stage->place(grant == grants.end() ? PidGrant{} : grant->second, now);
    }
}

void Chain::process(Batch& batch) {
    for (const Link& link : links_) {
        link.stage->process(batch);
    }
}

void Chain::recall(const Memory& memory, bool after_crash) {
    memory_ = recall_all(memory, "stage ");
    after_crash_ = after_crash;
}

bool Chain::remember(Memory& memory) {
    const auto changes = std::ranges::count_if(links_, [&](const Link& link) { return link.stage->remember(memory_); });
    return changes > 0 && remember_all(memory, "stage ", memory_);
}

Stage* Chain::find(const lineup::Stage& settings) const {
    const auto link = std::ranges::find(links_, settings.key(), &Link::key);
    return link == links_.end() ? nullptr : link->stage.get();
}

std::vector<StageStatus> Chain::status(Instant now) const {
    std::vector<StageStatus> all;
    std::ranges::transform(links_, std::back_inserter(all), [&](const Link& link) { return link.stage->status(now); });
    return all;
}

}  // namespace headroom::mux
