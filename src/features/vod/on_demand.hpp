#pragma once

#include "base/report/metrics.hpp"
#include "cli/commands.hpp"
#include "core/engine/engine.hpp"
#include "daemon/alarms/failure_alarms.hpp"
#include "daemon/api/routes.hpp"
#include "daemon/feature.hpp"
#include "features/assets/library/asset_library.hpp"
#include "features/vod/library/catalogue.hpp"
#include "features/vod/rtsp/server.hpp"
#include "features/vod/sessions/content_list.hpp"
#include "features/vod/sessions/session_controller.hpp"
#include "features/vod/settings.hpp"

namespace headroom::vod {

struct ContentView {
    ContentList::Entry entry;
    TitleState state;
};

/// The daemon's content and sessions. Except for the registry of sessions, it belongs to the control thread.
class OnDemand final : public control::RunningFeature {
public:
    explicit OnDemand(const control::FeatureContext& context);

    std::optional<control::Refusal> check(const lineup::Lineup& next) override;
    std::vector<std::string> warnings(const lineup::Lineup& before, const lineup::Lineup& after) override {
        return sessions_.warnings_for(before, after);
    }
    void apply() override;
    std::optional<Failure> listen() override { return rtsp_.configure(session_settings_of(context_.lineup())); }
    void recall() override;
    void tick(control::Moment moment) override;
    void handle(const engine::Engine::Events& events) override;
    void stop() override { sessions_.configure({}, "the daemon is stopping"); }
    void add_metrics(const report::Scope& scope) override;

    SessionController& sessions() { return sessions_; }

    /// The first so many whose names hold that text, and how many there are.
    std::pair<std::vector<ContentView>, std::size_t> content(const std::string& sought, std::size_t limit);
    control::Answer<ContentView> find_content(const std::string& name);
    control::Answer<ContentView> put_content(const std::string& name, const std::string& json, const std::string& who);
    /// Returns to the lineup's entry, if it has one.
    std::optional<control::Refusal> remove_content(const std::string& name, const std::string& who);

    /// The `assets` of a JSON object, for one session.
    control::Answer<std::vector<MappedAsset>> read_mapping(const std::string& json) const;

private:
    std::vector<std::string> asset_names() const;
    void follow_content();

    control::FeatureContext context_;
    const assets::AssetLibrary* assets_;
    control::FailureAlarms board_;
    std::atomic<bool> content_changed_ = false;
    Instant next_content_report_ = kLongAgo;
    Instant next_trouble_report_ = kLongAgo;
    ContentList content_;
    Catalogue catalogue_;
    SessionController sessions_;
    RtspServer rtsp_;
};

void add_content_routes(std::vector<api::Route>& routes);
void add_session_routes(std::vector<api::Route>& routes);
void add_prepare_command(cli::Commands& commands);
void add_commands(cli::Commands& commands);

}  // namespace headroom::vod
