#include "features/zap/playlist.hpp"

#include <fmt/format.h>

#include "base/text/words.hpp"

namespace headroom::zap {

namespace {

ChannelLabel label_of(const lineup::Service& entry) {
    return {entry.name.value_or(""), entry.channel ? entry.channel->text() : "", entry.xmltv_id_as_written};
}

ChannelLabel label_of_input(const std::string& name, const lineup::Lineup& lineup, const engine::Status& status) {
    const auto input = std::ranges::find(status.inputs, name, &engine::InputStatus::name);
    const auto* first = input != status.inputs.end() && !input->programs.empty() ? &*input->programs.begin() : nullptr;
    const auto carries_it = [&](const lineup::Service& entry) {
        return entry.input == name && (first == nullptr || entry.program.value_or(first->first) == first->first);
    };
    ChannelLabel label;
    for (const lineup::Output& output : lineup.outputs) {
        if (const auto entry = std::ranges::find_if(output.services, carries_it); entry != output.services.end()) {
            label = label_of(*entry);
            break;
        }
    }
    label.name = label.name.empty() && first != nullptr ? first->second.name : label.name;
    return label;
}

/// M3U has no way to escape a quote.
std::string m3u_attribute(std::string_view name, const std::string& value) {
    std::string text = printable(value);
    std::ranges::replace(text, '"', '\'');
    return text.empty() ? "" : fmt::format(" {}=\"{}\"", name, text);
}

}  // namespace

std::map<std::string, ChannelLabel> channel_labels(const ZapSettings& settings, const lineup::Lineup& lineup,
                                                   const engine::Status& status) {
    std::map<std::string, ChannelLabel> labels;
    for (const ZapChannel& channel : settings.channels) {
        const auto output = std::ranges::find(lineup.outputs, channel.output, &lineup::Output::name);
        if (output == lineup.outputs.end() || output->services.empty()) {
            labels[channel.name] =
                label_of_input(output == lineup.outputs.end() ? channel.input : output->passthrough, lineup, status);
            continue;
        }
        ChannelLabel& label = labels[channel.name] = label_of(output->services.front());
        if (const auto sent = std::ranges::find(status.outputs, channel.output, &engine::OutputStatus::name);
            sent != status.outputs.end() && !sent->services.empty() &&
            sent->services[0].name != fmt::format("Service {}", sent->services[0].number)) {
            label.name = sent->services[0].name;
        }
    }
    return labels;
}

std::string playlist_heading(const std::string& channel, const ChannelLabel& label) {
    return fmt::format("#EXTINF:-1{}{},{}", m3u_attribute("tvg-id", label.xmltv_id),
                       m3u_attribute("tvg-chno", label.number), printable(label.name.empty() ? channel : label.name));
}

}  // namespace headroom::zap
