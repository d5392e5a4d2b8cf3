#include "control/run_daemon.hpp"

#include "control/daemon.hpp"
#include "control/descriptor_limit.hpp"
#include "control/texts.hpp"
#include "lineup/salvage.hpp"
#include "runtime/log.hpp"

namespace headroom::control {
namespace {

using Outcome = Result<engine::Status, FailedStart>;

/// In the folder of `--state-dir`: a link to the store of a lineup that names another.
constexpr const char* kLinkToStore = "elsewhere";

/// The last good lineup of the store in `folder`, if it is this file's and names that store.
std::optional<lineup::Loaded> last_good(const State& state, const std::filesystem::path& folder,
                                        const std::filesystem::path& file, const std::filesystem::path& state_dir) {
    auto loaded =
        state.lineups.empty() ? Failure{} : unless_empty(load_stored(state.lineups.rbegin()->second, file, state_dir));
    const bool fits = loaded && same_folders(loaded->lineup.state_dir, folder);
    return fits ? std::optional{std::move(*loaded)} : std::nullopt;
}

void leave_link_to_store(const lineup::Loaded& loaded) {
    const std::filesystem::path& named = loaded.default_state_dir;
    if (named.empty()) {
        return;
    }
    std::error_code error;
    std::filesystem::remove(named / kLinkToStore, error);
    if (!same_folders(named, loaded.lineup.state_dir)) {
        std::filesystem::create_directories(named, error);
        std::filesystem::create_directory_symlink(full_path(loaded.lineup.state_dir), named / kLinkToStore, error);
        if (error) {
            runtime::log_warning("--state-dir: cannot note where the lineup's state_dir is: " + error.message());
        }
    }
}

Outcome run_with(Store& store, Start start, const DaemonOptions& options) {
    if (const auto failure = check_descriptor_limit(start.loaded.lineup)) {
        return FailedStart{false, failure->message};
    }
    leave_link_to_store(start.loaded);
    Daemon daemon{std::move(start.loaded), store, options};
    if (const auto failure = daemon.open_frontend()) {
        return *failure;
    }
    return daemon.run(start.rejection);
}

Outcome run_or_fall_back(Store& store, Start start, const DaemonOptions& options) {
    const lineup::Loaded& loaded = start.loaded;
    auto good = last_good(store.state(), loaded.lineup.state_dir, loaded.texts.front().file, loaded.default_state_dir);
    if (!good || with_full_paths(good->texts) == with_full_paths(loaded.texts)) {
        return run_with(store, std::move(start), options);
    }
    const auto emptied = find_emptied(good->texts, loaded.texts);
    Outcome first = emptied ? FailedStart{true, emptied->message} : run_with(store, std::move(start), options);
    if (first) {
        return first;
    }
    Outcome second = run_with(store, {std::move(*good), first.error()}, options);
    return second ? std::move(second) : std::move(first);
}

}  // namespace

Result<Start> load_for_start(const std::filesystem::path& file, const std::filesystem::path& state_dir) {
    auto loaded = unless_empty(lineup::load_all(file, {.default_state_dir = state_dir}));
    if (loaded) {
        return Start{std::move(*loaded)};
    }
    const auto text = read_regular_file(file, kLargestFileRead);
    std::error_code ignored;
    const auto linked = state_dir.empty() ? "" : std::filesystem::read_symlink(state_dir / kLinkToStore, ignored);
    for (const auto& folder :
         {text ? lineup::salvage_state_dir({file, *text}) : "", linked.empty() ? state_dir : linked}) {
        const auto state = folder.empty() ? std::nullopt : Store::peek(folder);
        if (auto good = state ? last_good(*state, folder, file, state_dir) : std::nullopt) {
            return Start{std::move(*good), loaded.error()};
        }
    }
    return loaded.failure();
}

Outcome run_daemon(Start start, const DaemonOptions& options) {
    auto store = Store::open(start.loaded.lineup.state_dir, present());
    if (!store) {
        return FailedStart{false, store.error()};
    }
    const bool crashed = store->after_crash();
    auto outcome = run_or_fall_back(*store, std::move(start), options);
    // A start that failed is no crash, but one before it is still to be made up for.
    if (const auto failure = outcome || !crashed ? store->close(present()) : std::nullopt) {
        runtime::log_error("the last changes are not stored: " + failure->message);
    }
    return outcome;
}

}  // namespace headroom::control
