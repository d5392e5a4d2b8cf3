#include "control/on_demand.hpp"

#include <fmt/format.h>

#include "control/audit.hpp"
#include "lineup/words.hpp"
#include "runtime/log.hpp"

namespace headroom::control {
namespace {

/// A disk that has gone takes thousands of titles with it.
constexpr std::size_t kMostContentAlarms = 20;

}  // namespace

OnDemand::OnDemand(DaemonContext context, const library::AssetLibrary& assets)
    : context_{std::move(context)},
      assets_{&assets},
      board_{*context_.ledger},
      content_{*context_.store},
      catalogue_{[this] { content_changed_ = true; }},
      sessions_{*context_.worker_pool, content_, catalogue_, context_.publish} {}

void OnDemand::configure() {
    const lineup::Lineup& lineup = context_.running->lineup;
    content_.configure(lineup.content);
    sessions_.configure(
        lineup, lineup.cluster ? "this node no longer has a place for it" : "the lineup no longer has a place for it");
    follow_content();
}

void OnDemand::recall() {
    content_.recall();
    configure();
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

void OnDemand::advance(Instant now) {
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
        board_.report(monitor::kContentFailed, std::move(failures));
    }
    sessions_.advance(now);
    if (now >= next_trouble_report_) {
        next_trouble_report_ = now + std::chrono::milliseconds{500};
        board_.report(monitor::kDataStarved, sessions_.troubles());
    }
}

std::vector<std::string> OnDemand::asset_names() const {
    std::vector<std::string> names;
    std::ranges::transform(assets_->list(), std::back_inserter(names), &library::AssetState::name);
    return names;
}

std::pair<std::vector<ContentView>, std::size_t> OnDemand::content(const std::string& sought, std::size_t limit) {
    const std::string part = lineup::lower(sought);
    std::size_t count = 0;
    std::vector<ContentView> views;
    for (const auto& [key, entry] : content_.entries()) {
        if (key.find(part) != std::string::npos && ++count <= limit) {
            views.push_back({entry, catalogue_.state(entry.content.file)});
        }
    }
    return {std::move(views), count};
}

Answer<ContentView> OnDemand::find_content(const std::string& name) {
    if (const ContentList::Entry* entry = content_.find(name)) {
        return ContentView{*entry, catalogue_.await(entry->content.file)};
    }
    return Refusal{Refusal::Kind::not_found, "there is no content " + lineup::in_quotes(name)};
}

Answer<ContentView> OnDemand::put_content(const std::string& name, const std::string& json, const std::string& who) {
    const std::string what = "set content " + lineup::in_quotes(name);
    if (auto refusal = content_.put(name, json, *context_.running, asset_names())) {
        runtime::log_audit(audit_line(who, what, "refused: " + refusal->message));
        return std::move(*refusal);
    }
    follow_content();
    auto refusal = context_.conclude(who, what);
    return refusal ? std::move(*refusal) : find_content(name);
}

std::optional<Refusal> OnDemand::remove_content(const std::string& name, const std::string& who) {
    if (!content_.remove(name)) {
        return content_.find(name) == nullptr
                   ? find_content(name).failure()
                   : Refusal{Refusal::Kind::conflict, "it is as the lineup has it; edit the lineup to remove it"};
    }
    follow_content();
    return context_.conclude(who, "unset content " + lineup::in_quotes(name));
}

Answer<std::vector<lineup::MappedAsset>> OnDemand::read_mapping(const std::string& json) const {
    auto content = lineup::read_sent_mapping(json, asset_names());
    if (!content) {
        return Refusal{Refusal::Kind::invalid, content.error()};
    }
    return std::move(*content);
}

}  // namespace headroom::control
