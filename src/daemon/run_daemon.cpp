#include "daemon/run_daemon.hpp"

#include "base/log.hpp"
#include "base/text/words.hpp"
#include "config/salvage.hpp"
#include "daemon/daemon.hpp"
#include "daemon/reload/descriptor_limit.hpp"
#include "daemon/reload/texts.hpp"

namespace headroom::control {
namespace {

using Outcome = Result<engine::Status, FailedStart>;

/// In the folder of `--state-dir`: a link to the store of a lineup that names another.
constexpr const char* kLinkToStore = "elsewhere";

/// The last good lineup of the store in `folder`, if it is this file's and names that store.
std::optional<lineup::Loaded> last_good(const State& state, const std::filesystem::path& folder,
                                        const std::filesystem::path& file, const std::filesystem::path& state_dir) {
    auto loaded = state.lineups.empty()
                      ? Failure{}
                      : unless_empty(load_stored(state.lineups.rbegin()->second, file, state_dir, true));
    const bool fits = loaded && same_folders(loaded->lineup.state_dir, folder);
    return fits ? std::optional{std::move(*loaded)} : std::nullopt;
}

void leave_link_to_store(const std::filesystem::path& named, const std::filesystem::path& own) {
    std::error_code error;
    if (named.empty() || !std::filesystem::is_directory(own, error)) {
        return;
    }
    std::filesystem::remove(named / kLinkToStore, error);
    if (!same_folders(named, own)) {
        std::filesystem::create_directories(named, error);
        std::filesystem::create_directory_symlink(full_path(own), named / kLinkToStore, error);
        if (error) {
            log_warning("--state-dir: cannot note where the lineup's state_dir is: " + error.message());
        }
    }
}

Outcome run_with(Store& store, Start start, const DaemonOptions& options) {
    if (const auto failure = check_descriptor_limit(start.loaded.lineup)) {
        return FailedStart{false, failure->message};
    }
    const std::filesystem::path named = start.loaded.default_state_dir;
    const std::filesystem::path own = start.loaded.lineup.state_dir;
    Daemon daemon{std::move(start.loaded), store, options};
    if (const auto failure = daemon.open_ports()) {
        return *failure;
    }
    leave_link_to_store(named, own);
    return daemon.run(start.rejection);
}

Outcome run_or_fall_back(Store& store, Start start, const DaemonOptions& options) {
    const lineup::Loaded& loaded = start.loaded;
    auto good = last_good(store.state(), loaded.lineup.state_dir, loaded.texts.front().file, loaded.default_state_dir);
    if (!good || with_full_paths(good->texts) == with_full_paths(loaded.texts)) {
        return run_with(store, std::move(start), options);
    }
    auto emptied = find_emptied(good->texts, loaded.texts);
    if (!emptied && !good->lineup.outputs.empty() && loaded.lineup.outputs.empty() && !loaded.names_outputs &&
        !loaded.lineup.is_shared) {
        emptied = Failure{printable(loaded.texts.front().file.string()) +
                          ": it has lost its outputs; to take everything off air, write `outputs: {}`"};
    }
    Outcome first = emptied ? FailedStart{true, emptied->message} : run_with(store, std::move(start), options);
    if (first) {
        return first;
    }
    Outcome second = run_with(store, {std::move(*good), first.error()}, options);
    return second ? std::move(second) : std::move(first);
}

/// The folder of the last run that was started with this `--state-dir`.
std::filesystem::path last_store_folder(const std::filesystem::path& state_dir) {
    std::error_code ignored;
    const auto linked = state_dir.empty() ? "" : std::filesystem::read_symlink(state_dir / kLinkToStore, ignored);
    return linked.empty() ? state_dir : linked;
}

std::optional<lineup::Loaded> last_good_in(const std::filesystem::path& folder, const std::filesystem::path& file,
                                           const std::filesystem::path& state_dir) {
    const auto state = folder.empty() ? std::nullopt : Store::peek(folder);
    return state ? last_good(*state, folder, file, state_dir) : std::nullopt;
}

Outcome run_in_own_store(Start start, const DaemonOptions& options) {
    auto store = Store::open(start.loaded.lineup.state_dir, present());
    if (!store) {
        return FailedStart{false, store.error()};
    }
    const bool crashed = store->after_crash();
    auto outcome = run_or_fall_back(*store, std::move(start), options);
    // A start that failed is no crash, but one before it is still to be made up for.
    if (const auto failure = outcome || !crashed ? store->close(present()) : std::nullopt) {
        log_error("the last changes are not stored: " + failure->message);
    }
    return outcome;
}

}  // namespace

Result<Start> load_for_start(const std::filesystem::path& file, const std::filesystem::path& state_dir) {
    auto loaded = unless_empty(lineup::load_all(file, {.default_state_dir = state_dir}));
    if (loaded) {
        return Start{std::move(*loaded)};
    }
    const auto text = read_regular_file(file, kLargestFileRead);
    for (const auto& folder : {text ? lineup::salvage_state_dir({file, *text}) : "", last_store_folder(state_dir)}) {
        if (auto good = last_good_in(folder, file, state_dir)) {
            return Start{std::move(*good), loaded.error()};
        }
    }
    return loaded.failure();
}

Outcome run_daemon(Start start, const DaemonOptions& options) {
    const std::filesystem::path file = start.loaded.texts.front().file;
    const std::filesystem::path state_dir = start.loaded.default_state_dir;
    const std::filesystem::path last = last_store_folder(state_dir);
    const bool has_moved = !same_folders(last, start.loaded.lineup.state_dir);
    Outcome first = run_in_own_store(std::move(start), options);
    auto good = !first && has_moved ? last_good_in(last, file, state_dir) : std::nullopt;
    if (!good) {
        return first;
    }
    Outcome second = run_in_own_store({std::move(*good), first.error()}, options);
    return second ? std::move(second) : std::move(first);
}

}  // namespace headroom::control
