#pragma once

#include "control/daemon_context.hpp"
#include "control/failure_alarms.hpp"
#include "library/asset_library.hpp"

namespace headroom::control {

struct ContentView {
    ContentList::Entry entry;
    library::TitleState state;
};

/// The daemon's content and sessions. Except for the registry of sessions, it belongs to the control thread.
class OnDemand {
public:
    OnDemand(DaemonContext context, const library::AssetLibrary& assets);

    /// Follows the running lineup. Call it before the worker pool gets that.
    void configure();
    /// The same, after another node has changed the store.
    void recall();
    void advance(Instant now);

    SessionController& sessions() { return sessions_; }
    const SessionTallies& session_tallies() const { return sessions_.tallies(); }

    /// The first so many whose names hold that text, and how many there are.
    std::pair<std::vector<ContentView>, std::size_t> content(const std::string& sought, std::size_t limit);
    Answer<ContentView> find_content(const std::string& name);
    Answer<ContentView> put_content(const std::string& name, const std::string& json, const std::string& who);
    /// Returns to the lineup's entry, if it has one.
    std::optional<Refusal> remove_content(const std::string& name, const std::string& who);

    /// The `assets` of a JSON object, for one session.
    Answer<std::vector<lineup::MappedAsset>> read_mapping(const std::string& json) const;

private:
    std::vector<std::string> asset_names() const;
    void follow_content();

    DaemonContext context_;
    const library::AssetLibrary* assets_;
    FailureAlarms board_;
    std::atomic<bool> content_changed_ = false;
    Instant next_content_report_ = kLongAgo;
    Instant next_trouble_report_ = kLongAgo;
    ContentList content_;
    library::Catalogue catalogue_;
    SessionController sessions_;
};

}  // namespace headroom::control
