#include "features/vod/sessions/content_list.hpp"

#include <boost/json/parse.hpp>
#include <fmt/format.h>

#include "base/json/json.hpp"
#include "base/text/words.hpp"
#include "daemon/reload/texts.hpp"
#include "features/vod/keys.hpp"
#include "features/vod/library/catalogue.hpp"

namespace headroom::vod {
namespace {

constexpr std::string_view kContentOwner = "content ";
constexpr std::size_t kMostSetByApi = 50'000;

}  // namespace

ContentList::ContentList(control::Store& store) : store_{&store} {
    recall();
}

void ContentList::recall() {
    from_api_.clear();
    for (const auto& [owner, memory] : store_->state().memories) {
        if (!owner.starts_with(kContentOwner) || !memory.contains("name") || !memory.contains("entry")) {
            continue;
        }
        if (auto content = read_stored_content(memory.at("name"), memory.at("entry"))) {
            from_api_[owner.substr(kContentOwner.size())] = std::move(*content);
        }
    }
}

void ContentList::configure(const std::vector<Content>& content) {
    from_lineup_.clear();
    for (const Content& entry : content) {
        from_lineup_[lower(entry.name)] = entry;
    }
    entries_.clear();
    for (const auto* source : {&from_lineup_, &from_api_}) {
        for (const auto& [key, entry] : *source) {
            merge(key);
        }
    }
}

void ContentList::merge(const std::string& key) {
    const auto listed = from_lineup_.find(key);
    const auto set = from_api_.find(key);
    Entry entry{listed != from_lineup_.end() ? listed->second : Content{}, set != from_api_.end()};
    if (entry.set_by_api) {
        entry.content = {entry.content.name.empty() ? set->second.name : entry.content.name,
                         set->second.file.empty() ? entry.content.file : set->second.file, set->second.assets};
    }
    if (entry.content.file.empty()) {
        entries_.erase(key);
    } else {
        entries_[key] = std::move(entry);
    }
}

const ContentList::Entry* ContentList::find(const std::string& name) const {
    const auto entry = entries_.find(lower(name));
    return entry == entries_.end() ? nullptr : &entry->second;
}

std::optional<control::Refusal> ContentList::put(const std::string& name, const std::string& text,
                                                 const lineup::Loaded& running,
                                                 const std::vector<std::string>& assets) {
    const std::string key = lower(name);
    const auto fault = name_fault(name);
    auto content = fault ? Failure{*fault} : read_sent_content(name, text, running, assets);
    if (!content) {
        return control::Refusal{control::Refusal::Kind::invalid, content.error()};
    }
    const auto before = from_api_.find(key);
    if (before == from_api_.end() && from_api_.size() >= kMostSetByApi) {
        return control::Refusal{control::Refusal::Kind::full,
                                fmt::format("{} entries have been set through the API", kMostSetByApi)};
    }
    if (content->file.empty() && before != from_api_.end()) {
        content->file = before->second.file;
    }
    if (content->file.empty() && !from_lineup_.contains(key)) {
        return control::Refusal{control::Refusal::Kind::not_found,
                                "the lineup has no content " + in_quotes(name) + "; give a `file` to add it"};
    }
    json::object stored = json::parse(text).as_object();
    if (!content->file.empty()) {  // The next run may start in another folder.
        stored["file"] = control::full_path(content->file).string();
    }
    store_->remember({{std::string{kContentOwner} + key, {{"name", name}, {"entry", one_line(stored)}}}});
    from_api_[key] = std::move(*content);
    merge(key);
    return std::nullopt;
}

bool ContentList::remove(const std::string& name) {
    const std::string key = lower(name);
    if (from_api_.erase(key) == 0) {
        return false;
    }
    store_->remember({{std::string{kContentOwner} + key, {}}});
    merge(key);
    return true;
}

}  // namespace headroom::vod
