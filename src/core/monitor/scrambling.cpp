#include "core/monitor/scrambling.hpp"

namespace headroom::monitor {
namespace {

/// A scrambled service leaves some of its packets clear, so one scrambled sample counts for this long.
constexpr Duration kSampleLife = std::chrono::seconds{1};
constexpr Duration kProof = std::chrono::seconds{2};

}  // namespace

const AlarmKind* ScramblingCheck::update(const mux::PlannedService& service, Instant now) {
    const mux::Feed& feed = *service.routing.feed;
    mux::Index latest = -1;
    bool any_scrambled = false;
    for (const mux::Route& route : service.routing.routes) {
        const mux::Index index = feed.last_payload(route.source);
        const tables::Kind kind = route.coding.kind;
        if ((kind == tables::Kind::video || kind == tables::Kind::audio) && index >= feed.packets().begin()) {
            latest = std::max(latest, index);
            any_scrambled = any_scrambled || feed.packets()[index].scrambled();
        }
    }
    if (latest >= 0 && std::exchange(sampled_, latest) != latest) {
        last_sample_ = now;
        last_scrambled_ = any_scrambled ? now : last_scrambled_;
    }

    using lineup::Scrambled;
    const bool is_scrambled = now - last_scrambled_ <= kSampleLife;
    const bool should_be = service.scrambled == Scrambled::as_signalled ? service.pmt.has_conditional_access()
                                                                        : service.scrambled == Scrambled::yes;
    const bool is_judged = service.scrambled != Scrambled::any && service.showing == mux::Showing::primary &&
                           now - last_sample_ <= kSampleLife;
    const AlarmKind* kind = is_scrambled ? &kUnexpectedlyScrambled : &kUnexpectedlyClear;
    kind = is_judged && is_scrambled != should_be ? kind : nullptr;
    suspected_since_ = std::exchange(suspected_, kind) == kind ? suspected_since_ : now;
    return now - suspected_since_ >= kProof ? kind : nullptr;
}

}  // namespace headroom::monitor
