#include "features/scrambling/stage/key_sequence.hpp"

namespace headroom::scrambling {
namespace {

using namespace std::chrono_literals;

/// It leaves room for the words before it.
constexpr Period kFirstPeriod = 16;
/// Receivers have that long to see the new PMT before the first scrambled packet, and to show the last before the PMT
/// is clear again.
constexpr Duration kSignallingTime = 1s;
/// A clear service that is to be scrambled waits no longer for its ECMs.
constexpr Duration kLongestClear = 5s;
/// From the ECMG's answer to the start of the ECM, on top of the times that it states.
constexpr Duration kAnswerMargin = 200ms;

}  // namespace

KeySequence::KeySequence(Profile profile, bool is_clear, Instant now) : profile_{std::move(profile)} {
    present_ = {{.period = kFirstPeriod, .start = now, .is_clear = is_clear}};
    std::ranges::generate(present_.keys.words, [this] { return draw(); });
    prepare_key(present_.period);
}

ControlWord KeySequence::draw() const {
    if (has_fixed_key(profile_.mode)) {
        return profile_.key.control_word();
    }
    return profile_.mode == Mode::csa && !profile_.has_full_keys ? reduced(random_control_word())
                                                                 : random_control_word();
}

void KeySequence::prepare_key(Period period) {
    keys_[period % 2].emplace(cipher_of(profile_.mode), present_.keys[period], Way::encrypt,
                              period % 2 != 0 && !has_fixed_key(profile_.mode));
}

void KeySequence::configure(const Profile& profile) {
    const Profile before = std::exchange(profile_, profile);
    if (before.has_full_keys != profile.has_full_keys) {
        Period last_given = present_.period + 1;
        for (const EcmStream* stream : streams_) {
            last_given = std::max(last_given, present_.period + 1 + stream->timing().lead);
        }
        for (Period period = last_given + 1; period <= present_.period + KeyWindow::kAhead; ++period) {
            present_.keys[period] = draw();
        }
    }
    if (before.key != profile.key) {
        std::ranges::generate(present_.keys.words, [this] { return draw(); });
        prepare_key(present_.period);
        prepare_key(present_.period + 1);
    }
}

void KeySequence::set_streams(std::vector<EcmStream*> streams) {
    streams_ = std::move(streams);
    std::erase_if(awaited_, [this](const EcmStream* stream) { return std::ranges::count(streams_, stream) == 0; });
}

void KeySequence::withdraw_change() {
    planned_ = change_at_ = kNever;
    awaited_.clear();
    for (EcmStream* stream : streams_) {
        stream->schedule(present_, kNever);
    }
}

void KeySequence::set_ending(bool is_ending, Instant now) {
    is_ending_ = is_ending;
    // A change of keys that is under way is finished first, since its ECMs may be on air.
    if (is_ending == present_.is_last || (is_ending && !present_.is_clear && planned_ != kNever)) {
        return;
    }
    present_.is_last = is_ending;
    withdraw_change();
    if (present_.is_clear && !is_ending) {
        present_.start = now;
        std::ranges::for_each(streams_, [now](EcmStream* stream) { stream->start_afresh(now); });
    }
}

Duration KeySequence::allowed_length(Duration least) const {
    for (const EcmStream* stream : streams_) {
        const EcmgTiming& timing = stream->timing();
        least = std::max(
            {least, timing.shortest_period, timing.computation + kAnswerMargin + std::chrono::abs(timing.usual.start)});
    }
    return least;
}

Duration KeySequence::present_length() const {
    if (present_.is_clear) {
        return kSignallingTime;
    }
    return allowed_length(present_.is_last ? kShortestPeriod : profile_.crypto_period);
}

/// A system is waited for while it has viewers to lose, which is while it has the ECM of the present period.
bool KeySequence::may_change(Instant now) const {
    const auto is_ready = [this](const EcmStream* stream) { return stream->has_ecm_for(present_.period + 1); };
    const auto is_awaited = [&](const EcmStream* stream) {
        return stream->has_ecm_for(present_.period) && !is_ready(stream);
    };
    if (present_.is_clear) {
        return !present_.is_last && (std::ranges::all_of(streams_, is_ready) || now >= present_.start + kLongestClear);
    }
    return present_.is_last ||
           (std::ranges::any_of(streams_, is_ready) &&
            (std::ranges::none_of(streams_, is_awaited) || extension(now) > profile_.longest_extension));
}

void KeySequence::plan_change(Instant from, Instant until) {
    Instant at = present_.start + present_length();
    Duration notice{};
    for (const EcmStream* stream : streams_) {
        notice = std::max(notice, stream->notice(present_));
        at = stream->has_ecm_for(present_.period + 1) && !present_.is_last ? std::max(at, stream->opened_at()) : at;
    }
    at = std::max(present_.is_clear ? std::min(at, present_.start + kLongestClear) : at, from + notice);
    if (at == kNever || at - notice >= until || !may_change(from)) {
        return;
    }
    planned_ = at;
    prepare_key(present_.period + 1);
    std::ranges::copy_if(streams_, std::back_inserter(awaited_), [this](const EcmStream* stream) {
        return stream->has_ecm_for(present_.period + 1) && !present_.is_last;
    });
}

void KeySequence::plan(Instant from, Instant until) {
    const Duration length = allowed_length(profile_.crypto_period);
    for (EcmStream* stream : streams_) {
        stream->update(present_, length, from);
    }
    if (planned_ == kNever) {
        plan_change(from, until);
    }
    if (planned_ == kNever) {
        return;
    }
    Instant expected = std::max(planned_, from);
    for (const EcmStream* stream : awaited_) {
        const Instant allowed = stream->allows_change_at(present_);
        expected = allowed == kNever ? expected : std::max(expected, allowed);
    }
    for (EcmStream* stream : streams_) {
        stream->schedule(present_, expected);
    }
}

void KeySequence::settle_change() {
    change_at_ = planned_;
    for (const EcmStream* stream : awaited_) {
        change_at_ = std::max(change_at_, stream->allows_change_at(present_));
    }
    if (present_.is_clear && planned_ != kNever) {
        change_at_ = std::min(change_at_, planned_ + kSignallingTime);
    }
}

void KeySequence::finish_batch(Instant until) {
    if (change_at_ >= until) {
        return;
    }
    for (EcmStream* stream : streams_) {
        stream->schedule(present_, change_at_);
    }
    ++present_.period;
    ++changes_;
    present_.keys[present_.period + KeyWindow::kAhead] = draw();
    present_.start = std::exchange(change_at_, kNever);
    present_.is_clear = present_.is_last;
    present_.is_last = is_ending_;
    planned_ = kNever;
    awaited_.clear();
}

void KeySequence::adopt(const KeyState& state, Instant now) {
    if (has_fixed_key(profile_.mode)) {
        return;
    }
    const bool has_same_keys =
        std::abs(state.period - present_.period) <= 1 && state.keys[state.period] == present_.keys[state.period];
    // Around a change of keys, either node may be a moment ahead.
    if (has_same_keys && (state.period < present_.period ? now - present_.start < 1s : planned_ != kNever)) {
        return;
    }
    if (!has_same_keys || state.period != present_.period) {
        withdraw_change();
        std::ranges::for_each(streams_, [now](EcmStream* stream) { stream->start_afresh(now); });
    }
    static_cast<KeyState&>(present_) = state;
    prepare_key(present_.period);
}

bool KeySequence::has_ended(Instant now) const {
    const auto is_silent = [&](const EcmStream* stream) {
        return stream->silent_at() == kNever || stream->silent_at() <= now;
    };
    return present_.is_clear && present_.is_last && now >= present_.start + kSignallingTime &&
           std::ranges::all_of(streams_, is_silent);
}

Duration KeySequence::extension(Instant now) const {
    const bool is_timed = !streams_.empty() && !present_.is_clear && !present_.is_last;
    return is_timed ? std::max(now - present_.start - present_length(), Duration::zero()) : Duration::zero();
}

}  // namespace headroom::scrambling
