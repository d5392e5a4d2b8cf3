#include "stages/chain.hpp"

#include <fmt/format.h>

#include "lineup/words.hpp"
#include "stages/assets/assets_stage.hpp"
#include "stages/carousel/hbbtv_stage.hpp"
#include "stages/carousel/page_stage.hpp"
#include "stages/guide/guide_stage.hpp"
#include "stages/privatestuff/private_stage.hpp"

namespace headroom::stages {
namespace {

// Each kind of stage has one of each of these two.

std::string stage_key(const lineup::AssetsStage& settings) {
    return fmt::format("assets {} {}", settings.service.value_or(0), lineup::lower(settings.insertion.asset));
}

std::unique_ptr<mux::Stage> make_stage(const lineup::AssetsStage& /*settings*/) {
    return std::make_unique<AssetsStage>();
}

std::string stage_key(const lineup::PrivateStage& settings) {
    return fmt::format("privatestuff {}", settings.service.value_or(0));
}

std::unique_ptr<mux::Stage> make_stage(const lineup::PrivateStage& /*settings*/) {
    return std::make_unique<PrivateStage>();
}

std::string stage_key(const lineup::CarouselStage& settings) {
    return settings.format == lineup::CarouselStage::Format::hpat
               ? "carousel"
               : fmt::format("hbbtv {}", settings.service.value_or(0));
}

std::unique_ptr<mux::Stage> make_stage(const lineup::CarouselStage& settings) {
    if (settings.format == lineup::CarouselStage::Format::hpat) {
        return std::make_unique<PageStage>();
    }
    return std::make_unique<HbbtvStage>();
}

std::string stage_key(const lineup::GuideStage& /*settings*/) {
    return "guide";
}
std::unique_ptr<mux::Stage> make_stage(const lineup::GuideStage& /*settings*/) {
    return std::make_unique<GuideStage>();
}

std::string key_of(const lineup::Stage& settings) {
    return std::visit([](const auto& own) { return stage_key(own); }, settings);
}

}  // namespace

void Chain::configure(const std::vector<lineup::Stage>& settings, Instant now) {
    auto old = std::exchange(links_, {});
    for (const lineup::Stage& entry : settings) {
        std::string key = key_of(entry);
        const auto kept = std::ranges::find(old, key, &Link::key);
        auto stage = kept != old.end() ? std::move(kept->stage) : nullptr;
        if (!stage) {
            stage = std::visit([](const auto& own) { return make_stage(own); }, entry);
            stage->recall(memory_, after_crash_);
        }
        stage->configure(entry, now);
        links_.push_back({std::move(key), std::move(stage)});
    }
    rearranged_ = rearranged_ || !old.empty();
    stage_data_ = nullptr;
}

bool Chain::prepare(const std::shared_ptr<const mux::StageData>& stage_data, Instant now) {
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

std::vector<mux::PsiRequest> Chain::psi_requests() const {
    std::vector<mux::PsiRequest> psi_requests;
    for (const Link& link : links_) {
        if (mux::PsiRequest psi_request = link.stage->psi_request(); !psi_request.empty()) {
            psi_requests.emplace_back(std::move(psi_request)).key = link.key;
        }
    }
    return psi_requests;
}

void Chain::place(const mux::PidGrants& grants, Instant now) {
    rearranged_ = false;
    for (const Link& link : links_) {
        const auto grant = grants.find(link.key);
        link.stage->place(grant == grants.end() ? mux::PidGrant{} : grant->second, now);
    }
}

void Chain::process(mux::Batch& batch) {
    for (const Link& link : links_) {
        link.stage->process(batch);
    }
}

void Chain::recall(const mux::Memory& memory, bool after_crash) {
    memory_ = mux::recall_all(memory, "stage ");
    after_crash_ = after_crash;
}

bool Chain::remember(mux::Memory& memory) {
    const auto changes = std::ranges::count_if(links_, [&](const Link& link) { return link.stage->remember(memory_); });
    return changes > 0 && mux::remember_all(memory, "stage ", memory_);
}

mux::Stage* Chain::find(const lineup::Stage& settings) const {
    const auto link = std::ranges::find(links_, key_of(settings), &Link::key);
    return link == links_.end() ? nullptr : link->stage.get();
}

std::vector<mux::StageStatus> Chain::status(Instant now) const {
    std::vector<mux::StageStatus> all;
    std::ranges::transform(links_, std::back_inserter(all), [&](const Link& link) { return link.stage->status(now); });
    return all;
}

}  // namespace headroom::stages
