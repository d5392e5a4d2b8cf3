#include "app/check_network.hpp"

#include <fmt/format.h>

#include "base/text/words.hpp"
#include "cli/table.hpp"
#include "cli/terminal.hpp"
#include "core/engine/multiplex_entry.hpp"
#include "core/plan/planner.hpp"
#include "core/psi/network_tables.hpp"
#include "daemon/reload/network_warnings.hpp"

namespace headroom::cli {

namespace {

std::string type_text(std::uint8_t type) {
    namespace known = tables::service_type;
    if (type == 0 || type == known::kData) {
        return type == 0 ? "?" : "data";
    }
    if (known::is_television(type)) {
        return type == known::kHevc || type == 0x20     ? "tv (HEVC)"
               : type == known::kH264Hd || type == 0x11 ? "tv (HD)"
                                                        : "tv";
    }
    return known::is_radio(type) ? "radio" : fmt::format("0x{:02X}", type);
}

std::string frequency_text(const mux::MultiplexEntry& entry) {
    return entry.delivery && entry.delivery->frequency > 0
               ? fmt::format("{:.9g} MHz", static_cast<double>(entry.delivery->frequency) / 1e6)
               : "-";
}

std::string modulation_text(const mux::MultiplexEntry& entry) {
    using Terrestrial = tables::Delivery::Terrestrial;
    const tables::Delivery delivery = entry.delivery.value_or(tables::Delivery{});
    if (entry.standard == lineup::Standard::dvb && !delivery.capacity()) {
        return "not announced";
    }
    const std::string_view name =
        tables::kModulationNames.at(static_cast<std::size_t>(delivery.modulation.value_or(tables::Modulation::qam256)));
    if (const auto& given = delivery.terrestrial) {
        return fmt::format("DVB-T {}, {}Hz, {}, {}, {}", name, Terrestrial::kBandwidths.at(given->bandwidth),
                           Terrestrial::kCodeRates.at(given->code_rate),
                           Terrestrial::kGuardIntervals.at(given->guard_interval),
                           Terrestrial::kTransmissionModes.at(given->transmission_mode));
    }
    return entry.standard == lineup::Standard::atsc
               ? std::string{name}
               : fmt::format("{}, {:.7g} ksym/s", name, static_cast<double>(*delivery.symbol_rate) / 1e3);
}

std::string languages_text(const tables::Pmt& pmt) {
    std::vector<std::string> languages;
    for (const tables::Component& component : pmt.components) {
        const tables::Kind kind = coding_of(component, pmt).kind;
        const std::string language = language_of(component);
        if (!language.empty() && (kind == tables::Kind::audio || kind == tables::Kind::subtitles)) {
            languages.push_back(language + (kind == tables::Kind::audio ? "" : " (subtitles)"));
        }
    }
    return languages.empty() ? "-" : fmt::format("{}", fmt::join(languages, ", "));
}

std::string input_guide_text(const mux::Feed& feed, std::uint16_t program) {
    const auto* channel = feed.tables().channel(program);
    const mux::RecentSections& guide = feed.sections().guide;
    for (std::uint64_t serial = guide.first(); serial < guide.end(); ++serial) {
        const Section section = *Section::parse(guide[serial].section);
        if (section.table_id() == tables::kAtscEitId
                ? channel != nullptr && section.extension() == channel->source_id
                : section.table_id() != tables::kAtscEttId && section.extension() == program) {
            return "input";
        }
    }
    return "-";
}

std::string remarks_text(const mux::MultiplexEntry::Service& service) {
    std::vector<std::string> remarks{service.is_visible ? "" : "hidden", service.scrambled ? "scrambled" : "",
                                     service.hd_channel ? fmt::format("{} on HD receivers", *service.hd_channel) : ""};
    std::erase(remarks, "");
    return fmt::format("{}", fmt::join(remarks, ", "));
}

}  // namespace

NetworkSummary::NetworkSummary(const lineup::Lineup& lineup, const Scans& scans, const FeatureSummary& features)
    : lineup_{&lineup} {
    for (const lineup::Output& output : lineup.outputs) {
        if (!output.passthrough.empty()) {
            add_passthrough(output, scans);
        } else if (output.standard != lineup::Standard::mpeg) {
            add_multiplex(without_stand_ins(output), scans, features);
        }
    }
}

void NetworkSummary::add_multiplex(const lineup::Output& output, const Scans& scans, const FeatureSummary& features) {
    const mux::Plan plan = mux::Planner{output.standard}.plan(
        output, scans.sources(), [](const auto&) { return 0; }, features.psi_requests_of(output));
    mux::MultiplexEntry& entry = entries_[output.name] = engine::multiplex_entry(output, plan);
    for (const mux::PlannedService& service : plan.services) {
        details_[{output.name, service.number()}] = {languages_text(service.pmt),
                                                     input_guide_text(*service.own_feed, service.program)};
    }
    const mux::MultiplexEntry written = control::entry_as_written(output);
    for (std::size_t at = 0; at < output.services.size(); ++at) {
        if (!scans.has(output.services[at].input)) {
            entry.services.push_back(written.services[at]);
            unread_.insert(output.services[at].input);
        }
    }
}

void NetworkSummary::add_passthrough(const lineup::Output& output, const Scans& scans) {
    const mux::Source& source = scans.sources().at(output.passthrough);
    const auto entry = engine::passthrough_entry(output, source);
    if (!entry) {
        if (output.delivery) {
            unread_.insert(output.passthrough);
        }
        return;
    }
    const mux::InputTables& input = source.feed->tables();
    for (const mux::MultiplexEntry::Service& service : (entries_[output.name] = *entry).services) {
        const mux::PmtVersion* version = input.pmt_version_at(service.number, mux::kEndless);
        details_[{output.name, service.number}] = {
            version != nullptr && version->pmt ? languages_text(*version->pmt) : "-",
            input_guide_text(*source.feed, service.number)};
    }
}

void NetworkSummary::warn() const {
    control::warn_of_network(*lineup_, entries_,
                             [](const auto& subject, const auto& message) { warn_of(subject, message); });
}

std::vector<std::string> NetworkSummary::service_cells(const std::string& output, const mux::MultiplexEntry& entry,
                                                       const mux::MultiplexEntry::Service& service) const {
    const auto known = details_.find({output, service.number});
    const Details details = known != details_.end()      ? known->second
                            : service.belongs_to_a_stage ? Details{"-", "-"}
                                                         : Details{"?", "?"};
    const bool has_long_name = entry.standard == lineup::Standard::atsc && !service.long_name.empty();
    const std::string& title = has_long_name ? service.long_name : service.name;
    return {title.empty() ? "?" : printable(title),
            type_text(service.type),
            frequency_text(entry),
            service.number != 0 ? std::to_string(service.number) : "?",
            details.languages,
            service.xmltv_id.empty() ? details.guide : "listings",
            remarks_text(service)};
}

std::string NetworkSummary::channels_text(const mux::NetworkServiceList& all) const {
    std::multimap<std::pair<bool, tables::ChannelNumber>, std::vector<std::string>> rows;
    for (const auto& [name, entry] : all) {
        for (const mux::MultiplexEntry::Service& service : entry.services) {
            const bool is_atsc = entry.standard == lineup::Standard::atsc;
            if (is_atsc && service.belongs_to_a_stage) {
                continue;
            }
            const auto channel =
                is_atsc && service.number != 0 ? psi::virtual_channel_of(entry, service) : service.channel;
            std::vector<std::string> row = service_cells(name, entry, service);
            row.insert(row.begin(), channel ? channel->text() : "-");
            rows.emplace(std::pair{!channel, channel.value_or(tables::ChannelNumber{})}, std::move(row));
        }
    }
    Table table{"CHANNEL", "NAME", "TYPE", "FREQUENCY", "SERVICE", "LANGUAGES", "GUIDE", "REMARKS"};
    for (const auto& [place, row] : rows) {
        table.add(row);
    }
    return table.text();
}

std::string NetworkSummary::scan_text() const {
    const lineup::Network& network = lineup_->network;
    mux::NetworkServiceList all = entries_;
    for (const lineup::OtherMultiplex& other : network.others) {
        all[fmt::format("(another device: {})", other.transport_stream_id)] = psi::entry_of(other);
    }
    std::multimap<std::int64_t, Table::Row> rows;
    for (const auto& [name, entry] : all) {
        rows.emplace(entry.delivery.value_or(tables::Delivery{}).frequency,
                     Table::Row{frequency_text(entry), modulation_text(entry),
                                std::string{lineup::kStandardNames.at(static_cast<std::size_t>(entry.standard))},
                                std::to_string(entry.transport_stream_id), name});
    }
    Table table{"FREQUENCY", "MODULATION", "STANDARD", "STREAM", "OUTPUT"};
    for (const auto& [frequency, row] : rows) {
        table.add(row);
    }
    std::string text =
        fmt::format("Network {}, id 0x{:04X}; local time {}\n{}{}", in_quotes(network.name), network.id,
                    network.timezone ? "of " + network.timezone->name : "as the inputs give it, if they do",
                    table.text(), channels_text(all));
    if (!unread_.empty()) {
        text += printable(fmt::format("Not read, and so shown as the lineup has them: {}", fmt::join(unread_, ", ")))
                    .insert(0, "\n") +
                "\n";
    }
    return text;
}

}  // namespace headroom::cli
