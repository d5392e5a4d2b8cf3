#include "features/vod/on_demand.hpp"

#include <fmt/format.h>

#include "base/log.hpp"
#include "base/text/words.hpp"
#include "daemon/audit.hpp"
#include "daemon/daemon_parts.hpp"
#include "daemon/feature_set.hpp"
#include "features/assets/assets.hpp"
#include "features/vod/keys.hpp"

namespace headroom::vod {
namespace {

/// A disk that has gone takes thousands of titles with it.
constexpr std::size_t kMostContentAlarms = 20;

}  // namespace

OnDemand::OnDemand(const control::FeatureContext& context)
    : context_{context},
      assets_{&context.features->get<assets::Assets>().library()},
      board_{*context.daemon->ledger},
      content_{*context.store},
      catalogue_{[this] { content_changed_ = true; }},
      sessions_{*context.daemon->worker_pool, content_, catalogue_,
                [daemon = context.daemon](const auto& id, auto type, const auto& json, bool is_last) {
                    daemon->frontend->publish_on(id, type, json, is_last);
                }},
      rtsp_{*context.daemon->thread, sessions_} {}

std::optional<control::Refusal> OnDemand::check(const lineup::Lineup& next) {
    const auto failure = rtsp_.check(session_settings_of(next));
    return failure ? std::optional{control::Refusal{control::Refusal::Kind::invalid, failure->message}} : std::nullopt;
}

void OnDemand::handle(const engine::Engine::Events& events) {
    for (const engine::SessionEvent& event : events.sessions) {
        sessions_.handle(event);
    }
}

void OnDemand::add_metrics(const report::Scope& scope) {
    const SessionTallies& tallies = sessions_.tallies();
    scope.gauge("sessions", "Sessions on outputs and by unicast.", tallies.active);
    scope.counter("sessions_started", "Sessions that were admitted.", tallies.started);
    scope.counter("sessions_refused", "Requests for a session that were refused.", tallies.refused);
    scope.counter("sessions_timed_out", "Sessions whose client fell silent.", tallies.timed_out);
    scope.counter("sessions_failed", "Sessions whose content could not be read.", tallies.failed);
}

void OnDemand::apply() {
    const lineup::Lineup& lineup = context_.running->lineup;
    content_.configure(content_of(lineup));
    sessions_.configure(lineup, lineup.is_shared ? "this node no longer has a place for it"
                                                 : "the lineup no longer has a place for it");
    follow_content();
}

void OnDemand::recall() {
    content_.recall();
    apply();
}

void OnDemand::follow_content() {
    std::set<std::filesystem::path> files;
    for (const auto& [key, entry] : content_.entries()) {
        files.insert(entry.content.file);
    }
    catalogue_.configure(files);
    sessions_.follow_mappings();
    content_changed_ = true;
}

void OnDemand::tick(control::Moment moment) {
    const Instant now = moment.steady;
    if (now >= next_content_report_ && content_changed_.exchange(false)) {
        next_content_report_ = now + std::chrono::milliseconds{500};
        std::map<std::string, std::string> failures;
        std::size_t count = 0;
        for (const auto& [key, entry] : content_.entries()) {
            const std::string error = catalogue_.state(entry.content.file).error;
            if (!error.empty() && ++count <= kMostContentAlarms) {
                failures["content " + entry.content.name] = error;
            }
        }
        if (count > kMostContentAlarms) {
            failures["content"] = fmt::format("{} more titles cannot be played", count - kMostContentAlarms);
        }
        board_.report(kContentFailed, std::move(failures));
    }
    sessions_.advance(now);
    if (now >= next_trouble_report_) {
        next_trouble_report_ = now + std::chrono::milliseconds{500};
        board_.report(monitor::kDataStarved, sessions_.troubles());
    }
}

std::vector<std::string> OnDemand::asset_names() const {
    std::vector<std::string> names;
    std::ranges::transform(assets_->list(), std::back_inserter(names), &assets::AssetState::name);
    return names;
}

std::pair<std::vector<ContentView>, std::size_t> OnDemand::content(const std::string& sought, std::size_t limit) {
    const std::string part = lower(sought);
    std::size_t count = 0;
    std::vector<ContentView> views;
    for (const auto& [key, entry] : content_.entries()) {
        if (key.find(part) != std::string::npos && ++count <= limit) {
            views.push_back({entry, catalogue_.state(entry.content.file)});
        }
    }
    return {std::move(views), count};
}

control::Answer<ContentView> OnDemand::find_content(const std::string& name) {
    if (const ContentList::Entry* entry = content_.find(name)) {
        return ContentView{*entry, catalogue_.await(entry->content.file)};
    }
    return control::Refusal{control::Refusal::Kind::not_found, "there is no content " + in_quotes(name)};
}

control::Answer<ContentView> OnDemand::put_content(const std::string& name, const std::string& json,
                                                   const std::string& who) {
    const std::string what = "set content " + in_quotes(name);
    if (auto refusal = content_.put(name, json, *context_.running, asset_names())) {
        log_audit(control::audit_line(who, what, "refused: " + refusal->message));
        return std::move(*refusal);
    }
    follow_content();
    auto refusal = context_.conclude(who, what);
    return refusal ? std::move(*refusal) : find_content(name);
}

std::optional<control::Refusal> OnDemand::remove_content(const std::string& name, const std::string& who) {
    if (!content_.remove(name)) {
        return content_.find(name) == nullptr
                   ? find_content(name).failure()
                   : control::Refusal{control::Refusal::Kind::conflict,
                                      "it is as the lineup has it; edit the lineup to remove it"};
    }
    follow_content();
    return context_.conclude(who, "unset content " + in_quotes(name));
}

control::Answer<std::vector<MappedAsset>> OnDemand::read_mapping(const std::string& json) const {
    auto content = read_sent_mapping(json, asset_names());
    if (!content) {
        return control::Refusal{control::Refusal::Kind::invalid, content.error()};
    }
    return std::move(*content);
}

}  // namespace headroom::vod
