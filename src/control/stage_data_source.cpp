#include "control/stage_data_source.hpp"

namespace headroom::control {
namespace {

std::filesystem::path assets_folder(const lineup::Lineup& lineup) {
    return lineup.state_dir.empty() ? lineup.state_dir : lineup.state_dir / "assets";
}

}  // namespace

StageDataSource::StageDataSource(DaemonContext context)
    : context_{std::move(context)},
      board_{*context_.ledger},
      assets_{assets_folder(context_.running->lineup), [this] { note_change(); }},
      private_data_{*context_.running, [this] { note_change(); }},
      carousels_{*context_.running, *context_.store, [this] { note_change(); }, context_.conclude},
      guides_{*context_.running, *context_.store, [this] { note_change(); }, context_.conclude} {}

void StageDataSource::note_change() {
    has_changed_ = true;
    context_.wake();
}

void StageDataSource::configure() {
    assets_.configure(context_.running->lineup.assets);
    private_data_.configure();
    carousels_.configure();
    guides_.configure();
}

void StageDataSource::recall() {
    configure();
    note_change();
}

void StageDataSource::advance(Instant now) {
    if (has_changed_.exchange(false)) {
        update_data();
    }
    carousels_.advance(now);
}

void StageDataSource::update_data() {
    const std::vector<library::AssetState> assets = assets_.list();
    const auto stage_data = library::stage_data_of(assets);
    private_data_.add_to(*stage_data);
    carousels_.add_to(*stage_data);
    const auto snapshot = guides_.publisher().snapshot();
    snapshot->add_to(*stage_data);
    context_.worker_pool->update_data(stage_data);
    board_.report(monitor::kListingsFailed, snapshot->listings_failures);
    board_.report(monitor::kGuideFailed, snapshot->guide_failures);
    board_.report(monitor::kFilesFailed, private_data_.failures());
    board_.report(monitor::kPageFailed, carousels_.failures());
    FailureAlarms::Failures failures;
    for (const library::AssetState& state : assets) {
        if (!state.error.empty()) {
            failures["asset " + state.name] = state.error + (state.asset ? "; the last good one stays on air" : "");
        }
    }
    board_.report(monitor::kAssetFailed, std::move(failures));
}

}  // namespace headroom::control
