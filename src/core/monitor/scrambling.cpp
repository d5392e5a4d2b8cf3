#include "core/monitor/scrambling.hpp"

namespace headroom::monitor {
namespace {

/// A scrambled service leaves some of its packets clear, so one scrambled sample counts for this long.
constexpr Duration kSampleLife = std::chrono::seconds{1};
constexpr Duration kProof = std::chrono::seconds{2};

}  // namespace

const AlarmKind* ScramblingCheck::update(const mux::PlannedService& service, Instant now) {
    const mux::Feed& feed = *service.routing.feed;
    const mux::Index unsampled_from = std::exchange(sampled_until_, feed.packets().end());
    for (const mux::Route& route : service.routing.routes) {
        const bool counts = route.coding.kind == tables::Kind::video || route.coding.kind == tables::Kind::audio;
        if (const mux::Index index = counts ? feed.last_payload({&route.source, 1}, unsampled_from) : -1; index >= 0) {
            last_sample_ = now;
            last_scrambled_ = feed.packets().record(index).has(mux::PacketRecord::kScrambled) ? now : last_scrambled_;
        }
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
    return verdict(now);
}

const AlarmKind* ScramblingCheck::verdict(Instant now) const {
    return now - suspected_since_ >= kProof ? suspected_ : nullptr;
}

}  // namespace headroom::monitor
