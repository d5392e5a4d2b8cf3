#include "core/engine/input_switcher.hpp"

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

bool is_live(const Address& address, bool offline) {
    return !offline && !address.is_file();
}

void InputSwitcher::configure(const std::vector<std::shared_ptr<SourceReceiver>>& source_receivers,
                              const lineup::Failover& settings, Instant now) {
    auto before = std::exchange(redundant_sources_, {});
    std::vector<std::string> names;
    for (const auto& source_receiver : source_receivers) {
        const auto kept = std::ranges::find_if(before, [&](const auto& redundant) {
            return redundant && &redundant->source_receiver() == &*source_receiver;
        });
        redundant_sources_.push_back(kept != before.end()
                                         ? std::move(*kept)
                                         : std::make_unique<RedundantSource>(
                                               source_receiver, is_live(source_receiver->address(), offline_), now));
        redundant_sources_.back()->configure(feed_->settings().least_latency, settings);
        names.push_back(source_receiver->address().text);
    }
    failover_.configure(settings, names);
}

void InputSwitcher::tick(Instant now) {
    for (std::size_t at = 0; at < redundant_sources_.size(); ++at) {
        const mux::Health health = redundant_sources_[at]->review(now);
        const bool is_paused = health == mux::Health::silent && redundant_sources_[at]->has_pictures_left(now) &&
                               !can_switch_unseen(*redundant_sources_[at]);
        failover_.observe(at, is_paused ? mux::Health::healthy : health, is_paused, now);
    }
    const bool switched = failover_.decide(now);
    RedundantSource& redundant = *redundant_sources_[failover_.on_air()];
    if (switched) {
        splice(redundant, now);
    } else if (redundant.cursor == mux::kEndless) {
        redundant.cursor = 0;
    }
    pass_on(redundant, now);
    if (std::ranges::all_of(redundant_sources_, [](const auto& each) { return each->feed().ended(); })) {
        feed_->end(now);
    }
}

/// Between sources that carry the same packets, an early switch is free. Any other costs viewers more than a short
/// pause.
bool InputSwitcher::can_switch_unseen(const RedundantSource& silent) const {
    const mux::PacketStore& own = silent.feed().packets();
    for (std::size_t at = 0; at < redundant_sources_.size(); ++at) {
        const mux::Failover::Source& other = failover_.sources()[at];
        const mux::PacketStore& theirs = redundant_sources_[at]->feed().packets();
        const bool is_flowing = !other.is_paused && other.health != mux::Health::silent;
        if (redundant_sources_[at].get() != &silent && is_flowing &&
            (find_last_pcr(own, theirs) || find_last_pcr(theirs, own))) {
            return true;
        }
    }
    return false;
}

void InputSwitcher::splice(RedundantSource& redundant, Instant now) {
    for (const auto& other : redundant_sources_) {
        other->cursor = mux::kEndless;
    }
    to_skip_ = 0;
    const Duration latency = feed_->settings().least_latency;
    const Instant cut = feed_->started() ? feed_->pace().back().time : kLongAgo;
    const Duration reach = std::min(feed_->settings().most_latency, latency + kLatencySpread);
    const bool in_time = now - cut < reach + kLateButWanted;
    if (!redundant.feed().started()) {
        redundant.cursor = 0;
    } else if (!in_time || !align(redundant)) {
        redundant.cursor = redundant.feed().pace().first_index_from(in_time ? cut : now - latency / 2);
    }
    feed_->note_splice();
}

/// Finds a packet that both have had, whether the new source is ahead or behind, and counts on from it. Sources may
/// differ in their NULL packets, so those are not counted.
bool InputSwitcher::align(RedundantSource& redundant) {
    const mux::PacketStore& sent = feed_->packets();
    auto common = find_last_pcr(sent, redundant.feed().packets());
    if (const auto behind = common ? std::nullopt : find_last_pcr(redundant.feed().packets(), sent)) {
        common = {behind->second, behind->first};
    }
    if (!common) {
        return false;
    }
    redundant.cursor = common->second + 1;
    for (mux::Index index = common->first + 1; index < sent.end(); ++index) {
        to_skip_ += sent.pid(index) != kNullPid ? 1 : 0;
    }
    return true;
}

void InputSwitcher::pass_on(RedundantSource& redundant, Instant now) {
    const mux::Feed& source = redundant.feed();
    const mux::PacketStore& store = source.packets();
    redundant.cursor = std::max(redundant.cursor, store.begin());
    for (; to_skip_ > 0 && redundant.cursor < store.end(); ++redundant.cursor) {
        to_skip_ -= store.pid(redundant.cursor) != kNullPid ? 1 : 0;
    }
    // NULLs and tables after the last content may be the start of a failure, so they wait as long as the outputs can.
    const Instant nulls_until = source.ended() ? kNever : now - feed_->settings().least_latency * 4 / 5;
    while (redundant.cursor < store.end()) {
        const mux::Mark& arrival = *source.pace().next(redundant.cursor);
        const mux::Index end =
            std::min(arrival.index + 1, arrival.time < nulls_until ? store.end() : redundant.content_end());
        if (end <= redundant.cursor) {
            return;
        }
        const Instant time = feed_->started() ? std::max(arrival.time, feed_->pace().back().time) : arrival.time;
        store.for_each_run(redundant.cursor, end - redundant.cursor,
                           [&](auto packets, mux::Index /*done*/) { feed_->append(packets, time, true); });
        redundant.cursor = end;
    }
}

}  // namespace headroom::engine
