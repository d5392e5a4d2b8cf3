#include "daemon/feature.hpp"

#include <optional>
#include <string>

#include <fmt/format.h>

#include "base/report/codec.hpp"
#include "base/report/field.hpp"
#include "base/report/metrics.hpp"
#include "base/report/table.hpp"
#include "cli/terminal.hpp"
#include "config/lineup.hpp"
#include "core/monitor/stuffing_yield.hpp"
#include "features/privatestuff/private_data.hpp"
#include "features/privatestuff/settings.hpp"
#include "features/privatestuff/stage/mail.hpp"
#include "features/privatestuff/stage/private_stage.hpp"

namespace headroom::privatestuff {

namespace {

void expose_yields(const PrivateStatus& status, const report::Scope& scope) {
    for (const mux::StuffingYield& yield : status.yields) {
        report::expose(yield, scope.under("privatestuff_", {{"pid", std::to_string(yield.room.pid.value())},
                                                            {"source", std::string{yield.room.source}}}));
    }
}

std::string stage_line(const control::StageCheck& check, const PrivateStageSettings& stage) {
    const lineup::Output& output = *check.output;
    std::optional<double>& spare = *check.spare;
    if (stage.from.nulls && spare && *spare < 1) {
        cli::warn_of("output " + output.name, "no NULL packets are left for privatestuff");
    }
    spare = stage.from.nulls && !stage.files.empty() ? 0 : spare;
    const auto& rotations = check.data->get<PrivateMail>().rotations;
    const auto files = rotations.find(stage.files_key());
    return fmt::format("  privatestuff from {} in {}: a rotation of {} bytes{}", fmt::join(stage.from.names(), ", "),
                       stage.service ? fmt::format("service {}", *stage.service) : "every service",
                       files != rotations.end() ? files->second->bytes.size() : 0,
                       stage.from.video ? "; the video will no longer meet a constant-rate buffer model" : "");
}

std::optional<std::string> describe_stage(const control::StageCheck& check) {
    const auto* own = check.stage->get_if<PrivateStageSettings>();
    return own != nullptr ? std::optional{stage_line(check, *own)} : std::nullopt;
}

}  // namespace

const control::Feature& feature() {
    static const control::Feature description{.section = section(),
                                              .start = control::start<PrivateData>,
                                              .stage_fields = report::table_for<PrivateStatus>,
                                              .add_routes = add_routes,
                                              .add_commands = add_commands,
                                              .describe_stage = describe_stage};
    return description;
}

const report::Table& table_of(const PrivateStatus* /*type*/) {
    using T = PrivateStatus;
    static const report::Table table =
        report::make_table<T>("", {
                                      report::field("rotation_bytes", &T::rotation_bytes,
                                                    "The size of all the files of privatestuff, as they are sent."),
                                      report::field("yields", &T::yields).exposed(expose_yields),
                                  });
    return table;
}

}  // namespace headroom::privatestuff
