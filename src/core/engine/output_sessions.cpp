#include <fmt/format.h>

#include "base/text/units.hpp"
#include "core/engine/output.hpp"

namespace headroom::engine {

// A session's feed runs `latency` behind the output's own time, so that its packets go out as soon as they are read.

std::optional<Failure> Output::admit(std::unique_ptr<Session>& session) {
    if (remultiplex_ == nullptr) {
        return Failure{"it is not yet on air"};
    }
    if (remultiplex_->plan().services.size() >= lineup::kMaxServices) {
        return Failure{fmt::format("it holds {} services", lineup::kMaxServices)};
    }
    if (const std::int64_t room = remultiplex_->room_for_sessions() - session_slots_.rate(); room < session->rate()) {
        return Failure{format_bitrate(static_cast<double>(std::max<std::int64_t>(room, 0))) + " is free"};
    }
    SessionSource& source = session->source();
    source.set_reader([this, &source] { return oldest_needed(source.feed()); });
    source.set_remultiplexed();
    source.announce(context_->stage_data, position_ - config_.latency);
    const SessionSlots::Slot& slot = session_slots_.add(std::move(session));
    rearrange();
    if (remultiplex_->service_of(slot.input) == nullptr) {
        const auto& omissions = remultiplex_->plan().omissions;
        const auto omission = std::ranges::find(omissions, slot.input, &mux::Omission::input);
        Failure failure{omission == omissions.end() ? "it cannot carry the content" : omission->why};
        session = dismiss(slot.session->id());
        return failure;
    }
    return std::nullopt;
}

std::unique_ptr<Session> Output::dismiss(const std::string& id) {
    auto session = session_slots_.remove(id);
    if (session && remultiplex_ != nullptr) {
        rearrange();
    }
    return session;
}

Session* Output::find_session(const std::string& id) const {
    const SessionSlots::Slot* slot = session_slots_.find(id);
    return slot == nullptr ? nullptr : slot->session.get();
}

std::optional<SessionStatus> Output::session_status(const std::string& id) const {
    const SessionSlots::Slot* slot = session_slots_.find(id);
    if (slot == nullptr) {
        return std::nullopt;
    }
    const mux::PlannedService* service = remultiplex_ != nullptr ? remultiplex_->service_of(slot->input) : nullptr;
    return slot->session->status(
        service != nullptr ? remultiplex_->status_of(*service) : ServiceStatus{.condition = {Condition::kShed}},
        config_.transport_stream_id);
}

void Output::play_sessions() {
    for (const SessionSlots::Slot& slot : session_slots_.slots()) {
        // Nobody misses a part of the film for an alert.
        const bool may_show_alert = config_.alert && batch_.from < context_->alert_until && remultiplex_ != nullptr;
        const mux::PlannedService* service = may_show_alert ? remultiplex_->service_of(slot.input) : nullptr;
        if (service == nullptr || service->showing != mux::Showing::alert) {
            slot.session->source().play(context_->stage_data, batch_.from - config_.latency,
                                        batch_.until - config_.latency);
        }
    }
}

void Output::excuse_sessions() {
    for (const SessionSlots::Slot& slot : session_slots_.slots()) {
        const bool is_still =
            slot.session->source().is_still_since(position_ - config_.latency) && remultiplex_ != nullptr;
        if (const mux::PlannedService* service = is_still ? remultiplex_->service_of(slot.input) : nullptr) {
            for (const mux::Route& route : service->routing.routes) {
                analyzer_->excuse(route.pid, position_);
            }
        }
    }
}

void Output::append_session_events(std::vector<SessionEvent>& events) {
    for (const SessionSlots::Slot& slot : session_slots_.slots()) {
        std::uint64_t layout = 0;
        if (const mux::PlannedService* service =
                remultiplex_ != nullptr ? remultiplex_->service_of(slot.input) : nullptr) {
            layout = service->number() * kPidCount + service->pmt_pid.value();
            for (const mux::Route& route : service->routing.routes) {
                layout = layout * 8209 + route.pid.value();
            }
        }
        // Its last packets may still wait for their slots, or for room in the decoder.
        const mux::Feed& feed = slot.session->source().feed();
        const bool is_sent = oldest_needed(feed) >= feed.packets().end();
        slot.session->append_events(is_sent ? position_ - config_.latency : kLongAgo, layout, events);
    }
}

}  // namespace headroom::engine
