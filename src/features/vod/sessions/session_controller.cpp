#include "features/vod/sessions/session_controller.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/log.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "daemon/audit.hpp"
#include "features/vod/documents.hpp"

namespace headroom::vod {
namespace {

control::Refusal no_such_session(const std::string& id) {
    return {control::Refusal::Kind::not_found, "there is no session " + in_quotes(id)};
}

}  // namespace

SessionController::SessionController(runtime::WorkerPool& worker_pool, const ContentList& content, Catalogue& catalogue,
                                     Publish publish)
    : content_{&content},
      catalogue_{&catalogue},
      publish_{std::move(publish)},
      dispatcher_{worker_pool},
      prefetcher_{[&catalogue](const auto& file, bool must_rebuild) { catalogue.distrust(file, must_rebuild); }} {}

bool SessionController::is_displaced(const Record& record, const lineup::Lineup& lineup) {
    const SessionRequest& request = record.request;
    const auto* settings = lineup.sections.find<SessionSettings>();
    if (settings == nullptr || (request.client && !settings->rtsp)) {
        return true;
    }
    return request.destination ? !settings->allows(request.destination->host)
                               : std::ranges::count(settings->outputs, request.output) == 0;
}

std::vector<std::string> SessionController::warnings_for(const lineup::Lineup& before,
                                                         const lineup::Lineup& after) const {
    std::vector<std::string> warnings;
    if (const auto count =
            std::ranges::count_if(records_, [&](const auto& entry) { return is_displaced(entry.second, after); });
        count > 0) {
        warnings.push_back(fmt::format("sessions: it has no place for {} that are running, which ends them", count));
    }
    for (const lineup::Output& output : after.outputs) {
        const auto rate = rates_.find(output.name);
        const auto old = std::ranges::find(before.outputs, output.name, &lineup::Output::name);
        if (rate == rates_.end() || rate->second == 0 || old == before.outputs.end()) {
            continue;
        }
        const bool may_shrink = output.bitrate.value_or(0) - output.reserve < old->bitrate.value_or(0) - old->reserve ||
                                output.services.size() > old->services.size();
        if (may_shrink) {
            warnings.push_back(fmt::format(
                "output {}: it will have less room, and its sessions, which take {}, are the first to be shed",
                output.name, format_bitrate(static_cast<double>(rate->second))));
        }
        if (output.latency != old->latency) {
            warnings.push_back(fmt::format("output {}: another latency interrupts its sessions", output.name));
        }
    }
    return warnings;
}

std::map<std::string, std::string> SessionController::troubles() const {
    std::map<std::string, std::string> found;
    for (const auto& [id, record] : records_) {
        if (!record.trouble.empty()) {
            found.try_emplace("content " + record.request.content, record.trouble);
        }
    }
    return found;
}

void SessionController::configure(const lineup::Lineup& lineup, const std::string& reason) {
    std::vector<std::string> displaced;
    for (const auto& [id, record] : records_) {
        if (is_displaced(record, lineup)) {
            displaced.push_back(id);
        }
    }
    end_all(displaced, "daemon", reason);
    is_node_ = lineup.is_shared;
    settings_ = session_settings_of(lineup);
    dispatcher_.configure(settings_);
    deliveries_.clear();
    lineup_addresses_.clear();
    for (const lineup::Output& output : lineup.outputs) {
        deliveries_[output.name] = output.delivery;
        std::ranges::copy(output.addresses, std::back_inserter(lineup_addresses_));
    }
    for (const lineup::Input& input : lineup.inputs) {
        std::ranges::copy(input.addresses(), std::back_inserter(lineup_addresses_));
    }
}

std::vector<assets::Insertion> SessionController::insertions_of(const Record& record) const {
    const ContentList::Entry* entry = content_->find(record.request.content);
    if (!record.request.assets && entry == nullptr) {
        return record.insertions;
    }
    return insertions_for(record.request.assets ? *record.request.assets : entry->content.assets,
                          record.request.capabilities);
}

void SessionController::follow_mappings() {
    for (auto& [id, record] : records_) {
        if (auto insertions = insertions_of(record); insertions != record.insertions) {
            record.insertions = insertions;
            dispatcher_.direct(id, [&](Player& player) { player.set_assets(std::move(insertions)); });
        }
    }
}

SessionView SessionController::view_of(engine::SessionStatus status) const {
    const Record& record = records_.at(status.id);
    const SessionRequest& request = record.request;
    return {request.content,
            request.set_top,
            request.capabilities,
            request.output,
            request.destination ? std::nullopt : deliveries_.at(request.output),
            request.destination ? request.destination->text : "",
            record.started,
            record.title.summary->duration,
            record.rate,
            std::move(status)};
}

control::Answer<SessionView> SessionController::steer(const std::string& id,
                                                      const std::function<void(Record&, Player&)>& action) {
    const auto record = records_.find(id);
    if (record == records_.end()) {
        return no_such_session(id);
    }
    return view_of(dispatcher_.direct(id, [&](Player& player) {
        action(record->second, player);
        record->second.play_by = record->second.playing ? kNever : record->second.play_by;
    }));
}

control::Answer<SessionView> SessionController::view(const std::string& id) {
    return steer(id, [](Record&, Player&) {});
}

control::Answer<SessionView> SessionController::set_playing(const std::string& id, bool playing) {
    return steer(id, [&](Record& record, Player& player) { player.set_playing(record.playing = playing); });
}

control::Answer<SessionView> SessionController::seek(const std::string& id, Ticks position, bool plays) {
    const auto found = records_.find(id);
    if (auto refusal = found == records_.end() ? no_such_session(id) : check_position(position, found->second.title)) {
        return std::move(*refusal);
    }
    const auto& first = found->second.opening;
    const bool is_open = first.wait_for(std::chrono::seconds{0}) == std::future_status::ready && first.get();
    const auto loaded = prefetcher_.load(found->second.title, position, is_open ? first.get()->content : nullptr);
    const auto* opening = await(loaded.opening);
    if (opening != nullptr && !*opening) {
        return control::Refusal{control::Refusal::Kind::conflict, opening->error()};
    }
    return steer(id, [&](Record& record, Player& player) {
        player.seek(loaded.content_reader, opening != nullptr ? (*opening)->position : position);
        player.set_playing(record.playing = record.playing || plays);
    });
}

control::Answer<SessionView> SessionController::override_assets(const std::string& id,
                                                                std::optional<std::vector<MappedAsset>> assets) {
    return steer(id, [&](Record& record, Player& player) {
        record.request.assets = std::move(assets);
        player.set_assets(record.insertions = insertions_of(record));
    });
}

control::Answer<SessionView> SessionController::request_asset(const std::string& id, const std::string& asset) {
    return steer(id, [&](Record&, Player& player) { player.request(asset); });
}

control::Answer<SessionView> SessionController::command(const std::string& id, const std::string& json) {
    if (records_.contains(id)) {
        publish_(id, "command", json, false);
    }
    return view(id);
}

control::Answer<SessionView> SessionController::end(const std::string& id, const std::string& who,
                                                    const std::string& reason) {
    auto last = view(id);
    if (!last) {
        return last;
    }
    last->status.source.state = "ended";
    end_all({id}, who, reason);
    return last;
}

void SessionController::end_all(const std::vector<std::string>& ids, const std::string& who,
                                const std::string& reason) {
    dispatcher_.dismiss(ids);
    for (const std::string& id : ids) {
        registry_.revoke(id);
        const Record record = std::move(records_.extract(id).mapped());
        rates_[record.request.output] -= record.rate;
        tallies_.active = records_.size();
        if (record.request.client) {
            record.request.client->on_end(true);
        }
        publish_(id, "ended", one_line(json::object{{"id", id}, {"reason", printable(reason)}}), true);
        log_audit(control::audit_line(who, "end session " + id, reason));
    }
}

std::vector<SessionView> SessionController::list() {
    auto statuses = dispatcher_.statuses();
    std::ranges::sort(statuses, {}, [&](const engine::SessionStatus& status) { return records_.at(status.id).serial; });
    std::vector<SessionView> views;
    views.reserve(statuses.size());
    for (engine::SessionStatus& status : statuses) {
        views.push_back(view_of(std::move(status)));
    }
    return views;
}

void SessionController::handle(const engine::SessionEvent& event) {
    using Kind = engine::SessionEvent::Kind;
    const auto now = view(event.id);
    if (!now) {
        return;
    }
    const std::string_view state = now->status.source.state;  // A seek may have overtaken the event.
    const std::shared_ptr<Client> client = records_.at(event.id).request.client;
    if (event.kind == Kind::rearranged) {
        publish_(event.id, "session", one_line(session_json(*now)), false);
    } else if (event.kind == Kind::trouble) {
        records_.at(event.id).trouble = event.detail;
    } else if (event.kind == Kind::data_sent) {
        publish_(event.id, "sent", one_line(json::object{{"asset", event.detail}}), false);
    } else if (state == "failed") {
        ++tallies_.failed;
        static_cast<void>(end(event.id, "play-out", event.detail));
    } else if (state == "finished" && client) {
        client->on_end(false);
    } else if (state == "finished") {
        static_cast<void>(end(event.id, "play-out", "the content has ended"));
    }
}

void SessionController::advance(Instant now) {
    if (now < next_sweep_) {
        return;
    }
    next_sweep_ = now + std::chrono::milliseconds{250};
    std::vector<std::string> silent;
    std::vector<std::string> unused;
    for (const auto& [id, record] : records_) {
        if (record.request.client && record.request.client->has_spoken()) {
            registry_.keep_alive(id, now);
        }
        if (now > record.play_by) {
            unused.push_back(id);
        } else if ((record.request.keepalive || !record.playing) &&
                   now - registry_.last_heard(id) > settings_->timeout) {
            silent.push_back(id);
        }
    }
    tallies_.timed_out += silent.size() + unused.size();
    end_all(unused, "time-out", "it was set up, but not played");
    end_all(silent, "time-out", "nothing was heard from its client");
}

}  // namespace headroom::vod
