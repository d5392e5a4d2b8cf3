#include "engine/splicer.hpp"

namespace headroom::engine {
namespace {

/// Packets that are overdue by less than this are worth sending still.
constexpr Duration kLateButWanted = std::chrono::milliseconds{50};

/// An output of a lower latency than the others gets up to this much overdue, so that they get no hole.
constexpr Duration kLatencySpread = std::chrono::milliseconds{200};

/// A packet with a PCR occurs only once in a stream; tables and padded pictures repeat.
std::optional<mux::Index> last_pcr(const mux::PacketStore& store) {
    for (mux::Index index = store.end() - 1; index >= store.begin(); --index) {
        if (store.pid(index) != kNullPid && store[index].has_pcr() && !store[index].transport_error()) {
            return index;
        }
    }
    return std::nullopt;
}

/// Where the last PCR of one store is in it, and in the other.
std::optional<std::pair<mux::Index, mux::Index>> find_last_pcr(const mux::PacketStore& of, const mux::PacketStore& in) {
    const auto own = last_pcr(of);
    for (mux::Index index = in.end() - 1; own && index >= in.begin(); --index) {
        if (in.pid(index) == of.pid(*own) && in[index] == of[*own]) {
            return std::pair{*own, index};
        }
    }
    return std::nullopt;
}

}  // namespace

bool is_live(const lineup::Address& address, bool offline) {
    return !offline && address.scheme != lineup::Address::Scheme::file;
}

void Splicer::configure(const std::vector<std::shared_ptr<Inlet>>& inlets, const lineup::Failover& settings,
                        Instant now) {
    auto before = std::exchange(ways_, {});
    std::vector<std::string> names;
    for (const auto& inlet : inlets) {
        const auto kept =
            std::ranges::find_if(before, [&](const auto& way) { return way && &way->inlet() == &*inlet; });
        ways_.push_back(kept != before.end() ? std::move(*kept)
                                             : std::make_unique<Way>(inlet, is_live(inlet->address(), offline_), now));
        ways_.back()->configure(feed_->settings().least_latency, settings);
        names.push_back(inlet->address().text);
    }
    failover_.configure(settings, names);
}

void Splicer::tick(Instant now) {
    for (std::size_t at = 0; at < ways_.size(); ++at) {
        const mux::Health health = ways_[at]->review(now);
        const bool is_paused =
            health == mux::Health::silent && ways_[at]->has_pictures_left(now) && !can_switch_unseen(*ways_[at]);
        failover_.observe(at, is_paused ? mux::Health::healthy : health, is_paused, now);
    }
    const bool switched = failover_.decide(now);
    Way& way = *ways_[failover_.on_air()];
    if (switched) {
        splice(way, now);
    } else if (way.cursor == mux::kEndless) {
        way.cursor = 0;
    }
    pass_on(way, now);
    if (std::ranges::all_of(ways_, [](const auto& each) { return each->feed().ended(); })) {
        feed_->end(now);
    }
}

/// Between ways that carry the same packets, an early switch is free. Any other costs viewers more than a short pause.
bool Splicer::can_switch_unseen(const Way& silent) const {
    const mux::PacketStore& own = silent.feed().packets();
    for (std::size_t at = 0; at < ways_.size(); ++at) {
        const mux::Failover::Source& other = failover_.sources()[at];
        const mux::PacketStore& theirs = ways_[at]->feed().packets();
        const bool is_flowing = !other.is_paused && other.health != mux::Health::silent;
        if (ways_[at].get() != &silent && is_flowing && (find_last_pcr(own, theirs) || find_last_pcr(theirs, own))) {
            return true;
        }
    }
    return false;
}

void Splicer::splice(Way& way, Instant now) {
    for (const auto& other : ways_) {
        other->cursor = mux::kEndless;
    }
    to_skip_ = 0;
    const Duration latency = feed_->settings().least_latency;
    const Instant cut = feed_->started() ? feed_->pace().back().time : kLongAgo;
    const Duration reach = std::min(feed_->settings().most_latency, latency + kLatencySpread);
    const bool in_time = now - cut < reach + kLateButWanted;
    if (!way.feed().started()) {
        way.cursor = 0;
    } else if (!in_time || !align(way)) {
        way.cursor = way.feed().pace().first_index_from(in_time ? cut : now - latency / 2);
    }
    feed_->note_splice();
}

/// Finds a packet that both have had, be the way ahead or behind, and counts on from it. Ways may differ in their
/// NULL packets, so those are not counted.
bool Splicer::align(Way& way) {
    const mux::PacketStore& sent = feed_->packets();
    auto common = find_last_pcr(sent, way.feed().packets());
    if (const auto behind = common ? std::nullopt : find_last_pcr(way.feed().packets(), sent)) {
        common = {behind->second, behind->first};
    }
    if (!common) {
        return false;
    }
    way.cursor = common->second + 1;
    for (mux::Index index = common->first + 1; index < sent.end(); ++index) {
        to_skip_ += sent.pid(index) != kNullPid ? 1 : 0;
    }
    return true;
}

void Splicer::pass_on(Way& way, Instant now) {
    const mux::Feed& source = way.feed();
    const mux::PacketStore& store = source.packets();
    way.cursor = std::max(way.cursor, store.begin());
    for (; to_skip_ > 0 && way.cursor < store.end(); ++way.cursor) {
        to_skip_ -= store.pid(way.cursor) != kNullPid ? 1 : 0;
    }
    // NULLs and tables after the last content may be the start of a failure, so they wait as long as the outputs can.
    const Instant nulls_until = source.ended() ? kNever : now - feed_->settings().least_latency * 4 / 5;
    while (way.cursor < store.end()) {
        const mux::Mark& arrival = *source.pace().next(way.cursor);
        const mux::Index end =
            std::min(arrival.index + 1, arrival.time < nulls_until ? store.end() : way.content_end());
        if (end <= way.cursor) {
            return;
        }
        const Instant time = feed_->started() ? std::max(arrival.time, feed_->pace().back().time) : arrival.time;
        store.for_each_run(way.cursor, end - way.cursor,
                           [&](auto packets, mux::Index /*done*/) { feed_->append(packets, time, true); });
        way.cursor = end;
    }
}

}  // namespace headroom::engine
