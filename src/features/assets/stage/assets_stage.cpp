#include "features/assets/stage/assets_stage.hpp"

#include "base/text/words.hpp"

namespace headroom::assets {

AssetsStage::AssetsStage() {
    injector_.set_sources({&sender_}, lineup::kMaxBitrate * 100);  // The sender spaces each of its sub-streams.
}

void AssetsStage::configure(const lineup::Stage& settings, Instant now) {
    settings_ = settings.get<AssetsStageSettings>();
    sender_.configure(settings_.insertion, now);
    set_limits();
}

void AssetsStage::set_limits() {
    const Insertion& insertion = settings_.insertion;
    injector_.set_limits({hurries_ ? 1 : insertion.share, hurries_ ? std::nullopt : insertion.bitrate, true});
    injector_.wake();
}

void AssetsStage::update_data(const mux::StageData& stage_data, Instant now) {
    const auto& by_name = stage_data.get<AssetMail>().by_name;
    const auto asset = by_name.find(lower(settings_.insertion.asset));
    sender_.supply(asset == by_name.end() ? nullptr : asset->second, now);
    injector_.wake();
}

mux::PsiRequest AssetsStage::psi_request() const {
    mux::PsiRequest psi_request{.service = settings_.service};
    if (sender_.asset() != nullptr) {
        psi_request.components = sender_.asset()->streams;
        psi_request.insists = settings_.insertion.pid.has_value();
    }
    for (unsigned at = 0; psi_request.insists && at < psi_request.components.size(); ++at) {
        psi_request.components[at].pid = Pid{std::min(settings_.insertion.pid->value() + at, lineup::kDataPids.last)};
    }
    return psi_request;
}

void AssetsStage::place(const mux::PidGrant& grant, Instant now) {
    sender_.place(grant, now);
    obstacle_ = grant.obstacle;
    injector_.wake();
}

void AssetsStage::hurry(Instant now) {
    sender_.send_again(now);
    hurries_ = true;
    set_limits();
}

bool AssetsStage::has_hurried() {
    if (!hurries_ || sender_.owes_round()) {
        return false;
    }
    hurries_ = false;
    set_limits();
    return true;
}

mux::StageStatus AssetsStage::status(Instant now) const {
    return {.name = "assets",
            .packets = injector_.packets(),
            .starved = injector_.starved(now),
            .subject = settings_.insertion.asset,
            .pids = sender_.pids(),
            .obstacle = obstacle_,
            .details = report::Details{AssetsStatus{settings_.insertion.asset, sender_.rounds()}}};
}

}  // namespace headroom::assets
