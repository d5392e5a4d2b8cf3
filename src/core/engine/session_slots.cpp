#include "core/engine/session_slots.hpp"

#include <fmt/format.h>

#include "core/engine/remultiplex.hpp"

namespace headroom::engine {

SessionSlots::Slot& SessionSlots::add(std::unique_ptr<Session> session) {
    constexpr unsigned kUsualSlots = 64;  // What has been on air is remembered for each.
    const unsigned session_slots = std::max(kUsualSlots, static_cast<unsigned>(slots_.size()) + 1);
    unsigned session_slot = next_slot_ % session_slots;
    while (std::ranges::count(slots_, session_slot, &Slot::session_slot) > 0) {
        session_slot = (session_slot + 1) % session_slots;
    }
    next_slot_ = session_slot + 1;
    return slots_.emplace_back(Slot{std::move(session), session_slot, fmt::format("session/seat {}", session_slot)});
}

const SessionSlots::Slot* SessionSlots::find(const std::string& id) const {
    const auto slot = std::ranges::find(slots_, id, [](const Slot& each) { return each.session->id(); });
    return slot == slots_.end() ? nullptr : &*slot;
}

std::unique_ptr<Session> SessionSlots::remove(const std::string& id) {
    const Slot* slot = find(id);
    if (slot == nullptr) {
        return nullptr;
    }
    const auto place = slots_.begin() + (slot - slots_.data());
    auto session = std::move(place->session);
    slots_.erase(place);
    return session;
}

void SessionSlots::add_to(lineup::Output& config, mux::Sources& sources) const {
    for (const Slot& slot : slots_) {
        const SessionSource& source = slot.session->source();
        config.services.push_back({.input = slot.input,
                                   .program = source.programme().pmt.program,
                                   .priority = kSessionPriority,
                                   .scrambled = lineup::Scrambled::any,
                                   .session_slot = slot.session_slot});
        sources[slot.input] = {&source.feed()};
    }
}

std::int64_t SessionSlots::rate() const {
    std::int64_t sum = 0;
    for (const Slot& slot : slots_) {
        sum += slot.session->rate();
    }
    return sum;
}

}  // namespace headroom::engine
