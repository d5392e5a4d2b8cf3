#include "features/scrambling/status.hpp"

#include "base/report/field.hpp"

namespace headroom::scrambling {

using report::field;

const report::Table& table_of(const ServiceStatus* /*type*/) {
    using T = ServiceStatus;
    static const report::Table table = report::make_table<T>(
        "ScrambledService",
        {
            field("number", &T::number),
            field("name", &T::name),
            field("with", &T::with, "Its entry under `scrambling`."),
            field("mode", &T::mode),
            field("state", &T::state).one_of({"scrambled", "starting", "ending", "extended", "no_key", "override"}),
            field("why", &T::why).or_null(),
            field("crypto_period", &T::crypto_period, "The CP_number of its present crypto-period; null under BISS."),
            field("age_ms", &T::age, "How long its present key has been in use.").gauge("key_age_seconds"),
            field("key_changes", &T::key_changes, "Crypto-periods that have ended.").counter("key_changes"),
            field("extension_ms", &T::extension, "How far its crypto-period is overdue for want of an ECM.")
                .gauge("extension_seconds"),
        });
    return table;
}

const report::Table& table_of(const StageDetails* /*type*/) {
    static const report::Table table = report::make_table<StageDetails>(
        "",
        {field("scrambled_services", &StageDetails::services)
             .exposed([](const StageDetails& details, const report::Scope& scope) {
                 for (const ServiceStatus& service : details.services) {
                     report::expose(service, scope.under("scrambling_", {{"service", std::to_string(service.number)}}));
                 }
             })});
    return table;
}

const report::Table& table_of(const EcmgStatus* /*type*/) {
    using T = EcmgStatus;
    static const report::Table table = report::make_table<T>(
        "Ecmg",
        {
            field("address", &T::address),
            field("super_cas_id", &T::super_cas_id),
            field("systems", &T::systems, "The CA systems that it serves, each as PROFILE/SYSTEM."),
            field("state", &T::state)
                .one_of({"connecting", "active", "standby", "lost"})
                .exposed([](const T& ecmg, const report::Scope& scope) {
                    scope.gauge("up", "1 while it is connected and answers.",
                                ecmg.state == "active" || ecmg.state == "standby");
                    scope.gauge("active", "1 while it makes the ECMs of its system.", ecmg.state == "active");
                }),
            field("fault", &T::fault).or_null(),
            field("version", &T::version, "The version of SimulCrypt that is spoken with it."),
            field("streams", &T::streams, "Its ECM streams that are open.").gauge("streams"),
            field("ecms", &T::ecms, "ECMs that it has made.").counter("ecms"),
            field("errors", &T::errors, "Its errors, malformed messages and lost connections.").counter("errors"),
            field("response_ms", &T::response_time, "How long its last answer took.").gauge("response_seconds"),
        });
    return table;
}

const report::Table& table_of(const EmmStatus* /*type*/) {
    using T = EmmStatus;
    static const report::Table table = report::make_table<T>(
        "Emmg",
        {
            field("client_id", &T::client_id),
            field("pid", &T::pid),
            field("state", &T::state).one_of({"waiting", "connected", "lost"}),
            field("fault", &T::fault).or_null(),
            field("streams", &T::streams, "Its data streams that are open.").gauge("streams"),
            field("bitrate", &T::bitrate, "What it has lately sent, as that goes on air.").rounded().gauge("bitrate"),
            field("allocated_bitrate", &T::allocated, "What its streams have asked for and been granted."),
            field("max_bitrate", &T::allowed, "What the lineup allows it."),
            field("datagrams", &T::datagrams, "Its datagrams that were taken.").counter("datagrams"),
            field("dropped", &T::dropped, "Its datagrams that were malformed or beyond its bitrate.")
                .counter("dropped_datagrams"),
        });
    return table;
}

const report::Table& table_of(const Status* /*type*/) {
    static const report::Table table = report::make_table<Status>(
        "Scrambling",
        {
            field("ecmgs", &Status::ecmgs).exposed([](const Status& status, const report::Scope& scope) {
                for (const EcmgStatus& ecmg : status.ecmgs) {
                    report::expose(ecmg, scope.under("ecmg_", {{"ecmg", ecmg.address}, {"systems", ecmg.systems}}));
                }
            }),
            field("emmgs", &Status::emmgs).exposed([](const Status& status, const report::Scope& scope) {
                for (const EmmStatus& emmg : status.emmgs) {
                    report::expose(emmg, scope.under("emmg_", {{"client_id", emmg.client_id}}));
                }
            }),
            field("refused", &Status::refused,
                  "Connections and datagrams from networks or clients that `emmg` does not name.")
                .counter("emmg_refused"),
        });
    return table;
}

}  // namespace headroom::scrambling
