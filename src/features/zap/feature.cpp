#include "daemon/feature.hpp"

#include <cstdint>
#include <string>

#include <fmt/format.h>

#include "base/json/json.hpp"
#include "cli/commands.hpp"
#include "cli/daemon_client.hpp"
#include "cli/table.hpp"
#include "cli/terminal.hpp"
#include "features/zap/channel_change.hpp"
#include "features/zap/keys.hpp"
#include "features/zap/settings.hpp"

namespace headroom::zap {

namespace {

Result<std::string> summarise(const control::CheckContext& context) {
    const auto* settings = context.lineup->sections.find<ZapSettings>();
    if (settings == nullptr) {
        return std::string{};
    }
    std::string text = cli::settings_text("zap", zap_keys().spell(*settings));
    for (const ZapChannel& channel : settings->channels) {
        text += cli::settings_text(fmt::format("channel {} at {}", channel.name, channel.address.text),
                                   channel_keys().spell(channel));
        if (!channel.input.empty() && !channel.address.multicast) {
            cli::warn_of(
                "channel " + channel.name,
                "its input is not a multicast that receivers could join, so only HTTP will work; or name an output");
        }
    }
    return text;
}

std::string show_channels(const json::value& reply) {
    cli::Table channels{"CHANNEL", "URL", "BITRATE", "ACCESS EVERY", "COPY", "CHANGES", "REFUSED", "FAULT"};
    for (const json::value& channel : cli::entries_in(reply, "channels")) {
        const json::value& copy = channel.at("acquisition");
        std::uint64_t changes = 0;
        for (const auto& mode : channel.at("modes").as_object()) {
            changes += mode.value().at("changes").to_number<std::uint64_t>();
        }
        channels.add({cli::cell(channel, "name"), cli::cell(channel, "url"), cli::rate_cell(channel),
                      fmt::format("{:.0f} ms", channel.at("random_access_interval_ms").to_number<double>()),
                      copy.is_null()               ? "-"
                      : copy.at("fault").is_null() ? cli::rate_cell(copy)
                                                   : cli::cell(copy, "fault"),
                      std::to_string(changes), cli::cell(channel, "refused"), cli::cell(channel, "fault")});
    }
    return cli::or_else(channels.text(), "No channels.\n");
}

void add_commands(cli::Commands& commands) {
    add_tune_command(commands);
    commands.ask(commands.ctl.add_verb("channels", "Show the channels of fast channel change", "headroom ctl channels"),
                 [] {
                     return cli::ApiRequest{"GET", "channels", show_channels};
                 });
}

}  // namespace

const control::Feature& feature() {
    static const control::Feature description{.section = section(),
                                              .start = control::start_in_daemon<ChannelChange>,
                                              .add_routes = add_routes,
                                              .add_commands = add_commands,
                                              .summarise = summarise};
    return description;
}

}  // namespace headroom::zap
