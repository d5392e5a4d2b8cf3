#include "features/zap/server/grant.hpp"

namespace headroom::zap {
namespace {

/// A burst that is barely faster than its channel would never catch up.
constexpr double kSlowestBurst = 1.05;

Result<const Cache::Entry*, rtp::Response> entry_for(const Cache& cache, const rtp::Request& request) {
    const Duration least = std::chrono::milliseconds{std::min(request.least_fill_ms.value_or(0), 3'600'000U)};
    const Duration most = std::chrono::milliseconds{std::min(request.most_fill_ms.value_or(UINT32_MAX), 3'600'000U)};
    if (most < least) {
        return rtp::Response::bad_most_fill;
    }
    const auto fill_of = [&](const Cache::Entry& entry) { return cache.last_arrival() - entry.arrival; };
    const auto entry = std::find_if(cache.entries().rbegin(), cache.entries().rend(),
                                    [&](const Cache::Entry& each) { return fill_of(each) >= least; });
    if (entry == cache.entries().rend()) {
        return rtp::Response::bad_least_fill;
    }
    if (fill_of(*entry) > most) {
        return rtp::Response::no_starting_point;
    }
    return &*entry;
}

}  // namespace

Result<Grant, rtp::Response> grant_for(const Channel& channel, Mode mode, const rtp::Request& request, Instant now) {
    const Cache& cache = channel.cache;
    if (cache.bytes() > 0 && !cache.is_rtp()) {
        return rtp::Response::not_enabled;
    }
    if (cache.entries().empty()) {
        return cache.programme().pmt() ? rtp::Response::no_starting_point : rtp::Response::no_reference;
    }
    Grant grant{mode};
    if ((mode == Mode::low_rate || mode == Mode::two_step) && !channel.copy_fault(now).empty()) {
        grant = {.copy_refusal = channel.config.has_copy() ? rtp::Response::no_reference : rtp::Response::not_enabled};
    }
    const bool is_low_rate = grant.mode == Mode::low_rate;
    const double offered =
        is_low_rate ? cache.bitrate() + channel.copy_bitrate() : cache.bitrate() * channel.config.burst;
    grant.line_rate = static_cast<double>(request.receive_rate.value_or(UINT64_MAX));
    grant.bitrate = std::min(offered, grant.line_rate);
    if (grant.bitrate < (is_low_rate ? cache.bitrate() + channel.copy.bitrate() : cache.bitrate() * kSlowestBurst)) {
        return rtp::Response::rate_too_low;
    }
    if (!is_low_rate && grant.mode != Mode::two_step) {
        const auto entry = entry_for(cache, request);
        if (!entry) {
            return entry.failure();
        }
        grant.entry = *entry;
    }
    return grant;
}

}  // namespace headroom::zap
