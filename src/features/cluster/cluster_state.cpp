#include "features/cluster/cluster_state.hpp"

#include <fmt/format.h>

#include "features/vod/sessions/content_list.hpp"

namespace headroom::cluster {
namespace {

/// A key is an owner and its own key, with a line break between them.
constexpr const char* kSharedAlert = "alert\nspan";

/// The keys whose values differ, each with what `after` has.
std::map<std::string, std::optional<std::string>> differences(const std::map<std::string, std::string>& before,
                                                              const std::map<std::string, std::string>& after) {
    std::vector<std::pair<std::string, std::string>> unlike;
    std::set_symmetric_difference(before.begin(), before.end(), after.begin(), after.end(), std::back_inserter(unlike));
    std::map<std::string, std::optional<std::string>> found;
    for (const auto& [key, value] : unlike) {
        found[key] = after.contains(key) ? std::optional{after.at(key)} : std::nullopt;
    }
    return found;
}

control::AlertSpan span_in(std::string_view text) {
    const auto take = [&] { return WallTime{std::chrono::milliseconds{mux::take_number(text)}}; };
    return {take(), take()};
}

}  // namespace

SharedState::Values SharedState::own() const {
    Values values;
    for (const auto& [owner, memory] : store_->state().memories) {
        for (const auto& [key, value] : control::is_set_by_api(owner) ? memory : mux::Memory{}) {
            values[fmt::format("{}\n{}", owner, key)] = value;
        }
    }
    if (const auto& span = alert_->span()) {
        values[kSharedAlert] =
            fmt::format("{} {}", span->since.time_since_epoch().count(), span->until.time_since_epoch().count());
    }
    return values;
}

void SharedState::begin(bool is_founder) {
    known_ = is_founder ? Values{} : own();
}

void SharedState::give() {
    Values now = own();
    for (auto& [key, value] : differences(*known_, now)) {
        agent_->write("state/" + key, std::move(value));
    }
    known_ = std::move(now);
}

SharedState::Changes SharedState::take(control::Moment now) {
    give();
    Changes changes;
    mux::Memories changed;
    for (const auto& [key, value] : differences(*known_, agent_->read("state/"))) {
        const std::string owner = key.substr(0, key.find('\n'));
        if (key == kSharedAlert) {
            alert_->adopt(value ? std::optional{span_in(*value)} : std::nullopt, now);
            changes.alert = true;
        } else if (control::is_set_by_api(owner) && owner != key) {
            const auto& stored = store_->state().memories;
            mux::Memory& memory =
                changed
                    .try_emplace(owner,
                                 stored.contains(owner) && !changed.contains(owner) ? stored.at(owner) : mux::Memory{})
                    .first->second;
            memory.erase(key.substr(owner.size() + 1));
            if (value) {
                memory[key.substr(owner.size() + 1)] = *value;
            }
        }
    }
    store_->remember(changed);
    changes.memories = !changed.empty();
    known_ = own();
    return changes;
}

}  // namespace headroom::cluster
