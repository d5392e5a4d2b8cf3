#include "base/report/metrics.hpp"

#include "base/report/field.hpp"
#include "daemon/api/call.hpp"
#include "daemon/api/message.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/control_api.hpp"
#include "daemon/feature_set.hpp"
#include "daemon/status/documents.hpp"

namespace headroom::api {

Response get_metrics(control::ControlApi& control_api, const Call& /*call*/) {
    const control::Tallies tallies = control_api.status->tallies();
    report::Metrics metrics;
    const report::Scope all{&metrics};
    all.with({{"version", HEADROOM_VERSION}}).gauge("build_info", "Always 1; the label is the release.", 1);
    all.gauge("healthy", "1 while every thread makes progress.", control_api.thread->healthy());
    all.gauge("alert_active", "1 during an emergency alert.", control_api.alert->alert().since.has_value());
    all.counter("reloads", "Lineups put on air since the start.", tallies.reloads);
    all.counter("reloads_rejected", "Lineups that were refused.", tallies.rejected_reloads);
    all.counter("webhook_sent", "Events that the webhook took.", tallies.webhook_sent);
    all.counter("webhook_dropped", "Events that never reached the webhook.", tallies.webhook_dropped);
    for (const auto& feature : control_api.features->running()) {
        feature->add_metrics(all);
    }
    report::expose(control_api.status->own_status(), all);
    return {200, "text/plain; version=0.0.4; charset=utf-8", metrics.text()};
}

}  // namespace headroom::api
