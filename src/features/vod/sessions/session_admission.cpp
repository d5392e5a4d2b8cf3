#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/log.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "daemon/audit.hpp"
#include "features/vod/content/play_out.hpp"
#include "features/vod/sessions/session_controller.hpp"
#include "transports/udp/udp_transport.hpp"

namespace headroom::vod {
namespace {

/// A disk that takes longer holds up no other request: the answer goes ahead, and a failure comes as an event.
constexpr std::chrono::milliseconds kLongestOpening{40};
constexpr Duration kLongestReservation = std::chrono::seconds{5};
constexpr std::size_t kMostReasons = 4;

std::string rate_text(std::int64_t rate) {
    return format_bitrate(static_cast<double>(rate));
}

bool leads_to(const Address& destination, const Address& other) {
    const bool takes_any = other.host == "0.0.0.0" || other.host == "::";
    return other.is_udp() && other.port == destination.port &&
           (other.host == destination.host || (takes_any && is_loopback(destination.host)));
}

}  // namespace

const Result<ContentPrefetcher::Opening>* SessionController::await(
    const std::shared_future<Result<ContentPrefetcher::Opening>>& opening) {
    return opening.wait_for(kLongestOpening) == std::future_status::ready ? &opening.get() : nullptr;
}

std::optional<control::Refusal> SessionController::check_position(Ticks position, const Title& title) {
    if (position >= Ticks{} && position <= title.summary->duration) {
        return std::nullopt;
    }
    return control::Refusal{control::Refusal::Kind::invalid,
                            fmt::format("position: the content lasts {:.3f} s", to_seconds(title.summary->duration))};
}

control::Answer<Title> SessionController::title_of(const std::string& content) {
    const ContentList::Entry* entry = content_->find(content);
    if (entry == nullptr) {
        return control::Refusal{control::Refusal::Kind::not_found, "there is no content " + in_quotes(content)};
    }
    TitleState state = catalogue_->await(entry->content.file);
    if (state.phase != TitleState::Phase::ready) {
        return control::Refusal{
            control::Refusal::Kind::conflict,
            fmt::format("content {} cannot be played: {}", in_quotes(content),
                        state.error.empty() ? "its index is being checked or made; try again" : state.error)};
    }
    return std::move(*state.title);
}

control::Answer<ContentPrefetcher::Loaded> SessionController::open_first_reader(const SessionRequest& request,
                                                                                Title& title) {
    // The file may have changed since the catalogue last looked, and then it looks again at once.
    for (int tries = 1;; ++tries) {
        auto found = title_of(request.content);
        if (auto refusal = found ? check_position(request.position, *found) : found.failure()) {
            return std::move(*refusal);
        }
        title = std::move(*found);
        auto loaded = prefetcher_.load(title, request.position);
        const auto* opening = await(loaded.opening);
        if (opening == nullptr || *opening) {
            return loaded;
        }
        if (tries == 2) {
            return control::Refusal{control::Refusal::Kind::conflict, opening->error()};
        }
    }
}

std::optional<control::Refusal> SessionController::check_destination(const SessionRequest& request,
                                                                     std::int64_t rate) const {
    const Address& destination = *request.destination;
    if (!destination.is_udp() || destination.multicast || destination.has_names() || destination.host == "0.0.0.0" ||
        destination.host == "::") {
        return control::Refusal{control::Refusal::Kind::invalid,
                                "destination: it is a unicast address, as in udp://192.0.2.7:5000"};
    }
    if (!settings_->allows(destination.host)) {
        return control::Refusal{control::Refusal::Kind::forbidden, destination.host + " is outside sessions.networks"};
    }
    const auto is_same = [&](const Address& other) { return leads_to(destination, other); };
    const auto goes_there = [&](const auto& entry) {
        return entry.second.request.destination && is_same(*entry.second.request.destination);
    };
    // A client's own connection has no port here, and one that has come back may take its old port from a dead session.
    if (destination.port != 0 && (std::ranges::any_of(lineup_addresses_, is_same) ||
                                  (!request.client && std::ranges::any_of(records_, goes_there)))) {
        return control::Refusal{control::Refusal::Kind::conflict,
                                in_quotes(destination.text) + " is in use by another session, an input or an output"};
    }
    const auto used = rates_.find("");
    if (const std::int64_t room = settings_->unicast_bitrate - (used == rates_.end() ? 0 : used->second); room < rate) {
        return control::Refusal{control::Refusal::Kind::full,
                                fmt::format("the content needs {}, and {} of sessions.unicast_bitrate is free",
                                            rate_text(rate), rate_text(std::max<std::int64_t>(room, 0)))};
    }
    return std::nullopt;
}

/// On the output that has the least of sessions, if there is room, and else on the next.
control::Answer<std::string> SessionController::place_on_output(const std::string& wanted,
                                                                std::unique_ptr<engine::Session>& session) {
    std::vector<std::string> outputs = settings_->outputs;
    std::erase_if(outputs, [&](const std::string& name) { return !wanted.empty() && lower(name) != lower(wanted); });
    if (outputs.empty()) {
        const std::string pool = is_node_ ? "this node's part of sessions.outputs" : "sessions.outputs";
        return control::Refusal{control::Refusal::Kind::invalid, wanted.empty()
                                                                     ? pool + " is empty, so give a `destination`"
                                                                     : in_quotes(wanted) + " is not among " + pool};
    }
    std::ranges::stable_sort(outputs, {}, [&](const std::string& name) { return rates_[name]; });
    std::vector<std::string> reasons;
    for (const std::string& output : outputs) {
        const auto failure = dispatcher_.place_on_output(output, session);
        if (!failure) {
            return output;
        }
        if (reasons.size() < kMostReasons) {
            reasons.push_back(output + ": " + failure->message);
        }
    }
    return control::Refusal{
        control::Refusal::Kind::full,
        fmt::format("the content needs {}, and no output of the pool has room ({}{})", rate_text(session->rate()),
                    fmt::join(reasons, "; "), outputs.size() > reasons.size() ? "; and so on" : "")};
}

control::Answer<SessionView> SessionController::admit(SessionRequest request) {
    if (!settings_) {
        return control::Refusal{control::Refusal::Kind::conflict, "the lineup has no `sessions`"};
    }
    if (records_.size() >= settings_->max_sessions) {
        return control::Refusal{control::Refusal::Kind::full,
                                fmt::format("there are {} sessions, which is sessions.max_sessions", records_.size())};
    }
    Record record{.started = io::wall_time(), .serial = tallies_.started, .playing = !request.paused};
    const auto loaded = open_first_reader(request, record.title);
    if (!loaded) {
        return loaded.failure();
    }
    record.opening = loaded->opening;
    record.request = std::move(request);
    SessionRequest& kept = record.request;
    kept.content = content_->find(kept.content)->content.name;
    record.insertions = insertions_of(record);
    record.play_by = kept.client ? io::now() + kLongestReservation : kNever;

    const SessionRegistry::RegisteredSession registered = registry_.add(io::now());
    const bool is_open =
        record.opening.wait_for(std::chrono::seconds{0}) == std::future_status::ready && record.opening.get();
    auto session = make_session(registered.id, record.title.summary, loaded->content_reader,
                                is_open ? record.opening.get()->position : kept.position);
    player_of(*session).set_assets(record.insertions);
    player_of(*session).set_playing(record.playing);
    record.rate = kept.destination ? record.title.summary->peak_bitrate : session->rate();

    control::Answer<std::string> output = std::string{};
    if (!kept.destination) {
        output = place_on_output(kept.output, session);
    } else if (auto refusal = check_destination(kept, record.rate)) {
        output = std::move(*refusal);
    } else {
        dispatcher_.send(std::move(session),
                         kept.egress ? kept.egress : transports::make_udp_egress(*kept.destination));
    }
    if (!output) {
        registry_.revoke(registered.id);
        return output.failure();
    }
    kept.output = *output;
    rates_[kept.output] += record.rate;
    records_[registered.id] = std::move(record);
    auto answer = view(registered.id);
    answer->token = registered.token;
    return answer;
}

control::Answer<SessionView> SessionController::start(SessionRequest request, const std::string& who) {
    const std::string what = fmt::format("start {}{}", in_quotes(request.content),
                                         request.set_top.empty() ? "" : " for set-top " + in_quotes(request.set_top));
    auto answer = admit(std::move(request));
    ++(answer ? tallies_.started : tallies_.refused);
    tallies_.active = records_.size();
    log_audit(control::audit_line(
        who, what,
        !answer ? "refused: " + answer.error()
                : fmt::format("session {} on {}{}", answer->status.id, answer->output, answer->destination)));
    return answer;
}

}  // namespace headroom::vod
