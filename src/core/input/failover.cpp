#include "core/input/failover.hpp"

#include <fmt/format.h>

#include "core/plan/plan.hpp"

namespace headroom::mux {
namespace {

/// If all sources stutter, switching among them only adds glitches. To stop that flapping, after this many switches in
/// quick succession the source on air is given longer, until it has been steady for a while.
constexpr int kFlappingSwitches = 3;
constexpr Duration kFlappingInterval = std::chrono::seconds{1};
constexpr Duration kPatienceWhileFlapping = std::chrono::seconds{1};
constexpr Duration kFlappingMemory = std::chrono::seconds{10};

/// The longest hold-off for sources that were only late to start, as after a power cut.
constexpr Duration kColdHoldOff = std::chrono::seconds{2};

int rank_of(Health health) {
    return health == Health::healthy ? 2 : health == Health::damaged ? 1 : 0;
}

}  // namespace

void Failover::configure(const lineup::Failover& settings, const std::vector<std::string>& names) {
    const std::string was_on_air = sources_.empty() ? names.front() : sources_[on_air_].name;
    std::vector<Source> sources;
    for (const std::string& name : names) {
        const auto known = find(name);
        sources.push_back(known ? sources_[*known] : Source{name});
    }
    settings_ = settings;
    sources_ = std::move(sources);
    choice_ = find(choice_) && names.size() > 1 ? choice_ : "";
    has_lost_source_ = has_lost_source_ || !find(was_on_air);
    on_air_ = find(was_on_air).value_or(preferred());
}

void Failover::recall(const std::string& choice) {
    choice_ = find(choice) ? choice : "";
    on_air_ = preferred();
}

std::optional<Failure> Failover::choose(std::optional<std::size_t> source) {
    if (source && *source >= sources_.size()) {
        return Failure{fmt::format("its sources are numbered from 0 to {}", sources_.size() - 1)};
    }
    if (source && rank_of(sources_[*source].health) == 0) {
        return Failure{fmt::format("{} is not fit to go on air: its state is {}", sources_[*source].name,
                                   name_of(sources_[*source].health))};
    }
    choice_ = source ? sources_[*source].name : "";
    at_once_ = true;
    return std::nullopt;
}

std::optional<std::size_t> Failover::find(const std::string& name) const {
    const auto found = std::ranges::find(sources_, name, &Source::name);
    return found == sources_.end() ? std::nullopt : std::optional<std::size_t>{found - sources_.begin()};
}

void Failover::observe(std::size_t source, Health health, bool is_paused, Instant now) {
    Source& entry = sources_[source];
    entry.is_paused = is_paused;
    entry.health = health;
    entry.healthy_since = rank(entry) == rank_of(Health::healthy) ? std::min(entry.healthy_since, now) : kNever;
    entry.last_fit = rank_of(health) > 0 ? now : entry.last_fit;
}

int Failover::rank(const Source& source) const {
    return rank_of(source.health == Health::damaged && source.name == choice_ ? Health::healthy : source.health);
}

std::size_t Failover::pick(Instant now) const {
    const Health present = sources_[on_air_].health;
    const bool stutters =
        now < flapping_until_ && rank_of(present) == 0 && now - sources_[on_air_].last_fit < kPatienceWhileFlapping;
    if ((present == Health::waiting || stutters) && !at_once_ && !has_lost_source_) {
        return on_air_;
    }
    const std::size_t first = preferred();
    std::size_t best = on_air_;
    bool before_present = true;
    for (std::size_t place = 0; place < sources_.size(); ++place) {
        const std::size_t at = place == 0 ? first : place <= first ? place - 1 : place;
        const Source& source = sources_[at];
        before_present = before_present && at != on_air_;
        if (source.is_paused && !at_once_) {
            continue;
        }
        const Duration sound_for = now - source.healthy_since;
        const bool has_served_hold_off =
            at_once_ || (settings_.revert && sound_for >= *settings_.revert) || (cold_ && sound_for >= kColdHoldOff);
        if (before_present && rank(source) == rank_of(Health::healthy) && has_served_hold_off) {
            return at;
        }
        best = rank(source) > rank(sources_[best]) ? at : best;
    }
    return best;
}

std::optional<std::size_t> Failover::due_return(Instant now) const {
    const bool is_free = sources_[on_air_].health == Health::healthy && !at_once_ && !has_lost_source_;
    const std::size_t next = is_free ? pick(now) : on_air_;
    return next == on_air_ ? std::nullopt : std::optional{next};
}

bool Failover::decide(Instant now) {
    const std::size_t next = pick(now);
    const bool switched = std::exchange(has_lost_source_, false) || next != on_air_;
    if (rank_of(sources_[on_air_].health) == 0) {
        if (switched) {
            quick_switches_ = now - std::exchange(last_switch_, now) < kFlappingInterval ? quick_switches_ + 1 : 1;
        }
        flapping_until_ = now < flapping_until_ || (switched && quick_switches_ >= kFlappingSwitches)
                              ? now + kFlappingMemory
                              : flapping_until_;
    } else if (switched) {
        quick_switches_ = 0;
    }
    at_once_ = false;
    on_air_ = next;
    cold_ = cold_ && !(next == preferred() && rank_of(sources_[next].health) > 0);
    switches_ += switched ? 1 : 0;
    return switched;
}

}  // namespace headroom::mux
