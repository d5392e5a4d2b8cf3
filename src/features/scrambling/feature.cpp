#include "daemon/feature.hpp"

#include <fmt/format.h>

#include "base/json/values.hpp"
#include "base/report/field.hpp"
#include "base/text/words.hpp"
#include "cli/commands.hpp"
#include "cli/daemon_client.hpp"
#include "cli/table.hpp"
#include "cli/terminal.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/feature_set.hpp"
#include "features/scrambling/conditional_access.hpp"
#include "features/scrambling/keys.hpp"

namespace headroom::scrambling {
namespace {

Result<std::string> summarise(const control::CheckContext& context) {
    const auto& settings = context.lineup->sections.get<Settings>();
    warn_of_clear_passthroughs(*context.lineup, {}, cli::warn_of);
    std::string text;
    for (const Profile& profile : settings.profiles) {
        lineup::Settings shown = profile_keys().spell(profile);
        std::erase_if(shown, [&](const lineup::Setting& each) {
            const bool is_of_biss = each.key == "mode" || each.key == "key_file";
            return has_fixed_key(profile.mode) ? !is_of_biss : each.key == "full_keys" && !profile.has_full_keys;
        });
        text += cli::settings_text("scrambling " + profile.name, shown);
        std::string services;
        for (const lineup::Output& output : context.lineup->outputs) {
            for (const lineup::Service& entry : output.services) {
                if (entry.scramble.with == profile.name) {
                    const std::string what =
                        lineup::describe_programme({entry.input, entry.program, entry.program_name}, "what it takes");
                    services += printable(fmt::format("  scrambles in {}: {}", output.name, what)) + "\n";
                }
            }
        }
        text += services;
        if (services.empty()) {
            cli::warn_of("scrambling " + profile.name,
                         fmt::format("no service has `scramble: {}`, so it scrambles nothing", profile.name));
        }
    }
    return settings.emmg.listen ? text + cli::settings_text("emmg", emmg_keys().spell(settings.emmg)) : text;
}

/// The services are those of the whole cluster, as the status has them.
api::Response get_scrambling(control::ControlApi& control_api, const api::Call& /*call*/) {
    json::object reply = report::to_json(control_api.features->get<ConditionalAccess>().status()).as_object();
    json::array services;
    for (const engine::OutputStatus& output : control_api.status->cached_status().outputs) {
        for (const mux::StageStatus& stage : output.stages) {
            json::object details;
            if (stage.name == "scrambling") {
                stage.details.table()->write(stage.details.value(), details, report::Audience::users);
            }
            for (const json::value& service : list_in(details["scrambled_services"])) {
                services.push_back(json::object{{"output", output.name}, {"service", service}});
            }
        }
    }
    reply["services"] = std::move(services);
    return api::json_response(reply);
}

void add_routes(std::vector<api::Route>& routes) {
    routes.push_back({"GET", "/api/v1/scrambling", get_scrambling});
}

std::string show_scrambling(const json::value& reply) {
    using cli::cell;
    cli::Table services{"OUTPUT", "SERVICE", "NAME", "WITH", "STATE", "PERIOD", "KEY AGE", "WHY"};
    for (const json::value& entry : cli::entries_in(reply, "services")) {
        const json::value& service = entry.at("service");
        services.add({cell(entry, "output"), cell(service, "number"), cell(service, "name"), cell(service, "with"),
                      cell(service, "state"), cell(service, "crypto_period"),
                      fmt::format("{:.1f} s", real_in(service.at("age_ms")) / 1e3), cell(service, "why")});
    }
    cli::Table ecmgs{"ECMG", "SYSTEMS", "STATE", "STREAMS", "RESPONSE", "FAULT"};
    for (const json::value& ecmg : cli::entries_in(reply, "ecmgs")) {
        const json::value& response = ecmg.at("response_ms");
        ecmgs.add({cell(ecmg, "address"), cell(ecmg, "systems"), cell(ecmg, "state"), cell(ecmg, "streams"),
                   response.is_null() ? "-" : fmt::format("{:.0f} ms", real_in(response)), cell(ecmg, "fault")});
    }
    cli::Table emmgs{"EMMG", "STATE", "BITRATE", "DROPPED", "FAULT"};
    for (const json::value& emmg : cli::entries_in(reply, "emmgs")) {
        emmgs.add({cell(emmg, "client_id"), cell(emmg, "state"), cli::rate_cell(emmg), cell(emmg, "dropped"),
                   cell(emmg, "fault")});
    }
    return cli::or_else(services.text(), "No service is scrambled by Headroom.\n") + ecmgs.text() + emmgs.text();
}

void add_commands(cli::Commands& commands) {
    commands.ask(commands.ctl.add_verb("scrambling", "Show the scrambled services, the ECMGs and the EMMGs",
                                       "headroom ctl scrambling"),
                 [] {
                     return cli::ApiRequest{"GET", "scrambling", show_scrambling};
                 });
}

}  // namespace

const control::Feature& feature() {
    static const control::Feature description{.section = section(),
                                              .start = control::start<ConditionalAccess>,
                                              .stage_fields = report::table_for<StageDetails>,
                                              .add_routes = add_routes,
                                              .add_commands = add_commands,
                                              .summarise = summarise};
    return description;
}

}  // namespace headroom::scrambling
