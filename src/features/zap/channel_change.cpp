#include "features/zap/channel_change.hpp"

#include <string>

#include "daemon/daemon_parts.hpp"
#include "daemon/reload/lineup_controller.hpp"
#include "daemon/status/status_keeper.hpp"
#include "features/zap/server/channel.hpp"
#include "headroom/time.hpp"
#include "runtime/worker_pool.hpp"

namespace headroom::zap {

namespace {

void expose_channel(const report::Scope& all, const ChannelStatus& channel) {
    const report::Scope scope = all.with({{"channel", channel.config.name}});
    const ChannelTally& tally = channel.tally;
    scope.gauge("zap_up", "1 while it has a random access point.", channel.fault.empty());
    scope.gauge("zap_cached_bytes", "What its caches hold.", channel.cached_bytes);
    if (channel.config.has_copy()) {
        scope.gauge("zap_copy_up", "1 while its low-rate copy can be used.", channel.copy_fault.empty());
        scope.counter("zap_encoder_restarts", "Times that its encoder was ended.", channel.encoder_restarts);
    }
    for (std::size_t at = 0; at < kModeNames.size(); ++at) {
        const report::Scope mode = scope.with({{"mode", std::string{kModeNames.at(at)}}});
        const ModeTally& own = tally.modes.at(at);
        mode.counter("zap_changes", "Requests that were granted.", own.changes);
        mode.counter("zap_sent_bytes", "Transport packets sent by unicast.", own.bytes);
        mode.counter("zap_first_pictures", "Changes that got as far as a whole picture.", own.pictures);
        mode.counter("zap_first_picture_seconds", "From their requests until that was sent.",
                     to_seconds(own.until_pictures));
    }
    scope.counter("zap_refused", "Requests that were refused.", tally.refused);
    scope.counter("zap_fallbacks", "Requests for the copy that got a burst.", tally.fell_back);
    scope.counter("zap_timeouts", "Transfers that no stop message ended.", tally.timed_out);
    scope.counter("zap_slow_readers", "HTTP viewers that were dropped.", tally.slow_readers);
    scope.counter("zap_repaired_datagrams", "Datagrams sent again.", tally.repaired);
    scope.counter("zap_unrepaired_datagrams", "Datagrams asked for, and not sent again.", tally.unrepaired);
    scope.counter("zap_missed_datagrams", "Datagrams that the server was too far behind to cache.", tally.missed);
}

}  // namespace

std::optional<control::Refusal> ChannelChange::check(const lineup::Lineup& next) {
    const auto failure = service_.check(next);
    return failure ? std::optional{control::Refusal{control::Refusal::Kind::invalid, failure->message}} : std::nullopt;
}

std::optional<Failure> ChannelChange::listen() {
    auto failure = service_.configure(context_.lineup());
    context_.daemon->worker_pool->set_taps(service_.taps());
    return failure;
}

void ChannelChange::add_metrics(const report::Scope& scope) {
    const Status status = service_.status();
    scope.gauge("zap_transfers", "Bursts and copies being sent.", status.transfers);
    scope.gauge("zap_viewers", "HTTP viewers.", status.viewers);
    for (const auto& [reason, count] : status.messages.by_reason()) {
        scope.with({{"reason", reason}}).counter("zap_ignored_messages", "Control messages that did no good.", count);
    }
    for (const ChannelStatus& channel : status.channels) {
        expose_channel(scope, channel);
    }
}

void ChannelChange::tick(control::Moment now) {
    watch_.advance(service_, *context_.daemon->ledger, now);
    if (now.steady >= next_labels_ && !context_.lineup().sections.get<ZapSettings>().channels.empty()) {
        next_labels_ = now.steady + std::chrono::seconds{1};
        auto labels = channel_labels(context_.lineup().sections.get<ZapSettings>(),
                                     context_.daemon->lineup->whole().lineup, context_.daemon->status->cached_status());
        const std::scoped_lock lock{labels_mutex_};
        labels_ = std::move(labels);
    }
}

ChannelLabel ChannelChange::label_of(const std::string& channel) const {
    const std::scoped_lock lock{labels_mutex_};
    return labels_.contains(channel) ? labels_.at(channel) : ChannelLabel{};
}

}  // namespace headroom::zap
