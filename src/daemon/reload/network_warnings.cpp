#include "daemon/reload/network_warnings.hpp"

#include <tuple>

#include <fmt/format.h>

#include "base/text/words.hpp"
#include "config/read_delivery.hpp"
#include "core/psi/network_tables.hpp"

namespace headroom::control {

namespace {

std::string service_label(const std::string& multiplex, const mux::MultiplexEntry::Service& service) {
    return fmt::format("{} of {}",
                       !service.name.empty() ? in_quotes(service.name)
                       : service.number != 0 ? fmt::format("service {}", service.number)
                                             : "a service",
                       multiplex);
}

void warn_of_shared_numbers(const mux::NetworkServiceList& entries, const lineup::Warn& warn) {
    // By the standard, whether it is the number on HD receivers, and the number.
    std::map<std::tuple<lineup::Standard, bool, tables::ChannelNumber>, std::pair<std::string, bool>> holders;
    for (const auto& [name, entry] : entries) {
        for (const mux::MultiplexEntry::Service& service : entry.services) {
            const auto hold = [&, &multiplex = name, standard = entry.standard](bool for_hd,
                                                                                const tables::ChannelNumber& number) {
                const bool is_simulcast = service.hd_channel.has_value();
                const auto [first, is_new] =
                    holders.try_emplace({standard, for_hd, number}, service_label(multiplex, service), is_simulcast);
                if (!is_new && (!for_hd || is_simulcast || first->second.second)) {
                    warn(fmt::format("channel {}{}", number.text(), for_hd ? " on HD receivers" : ""),
                         fmt::format("both {} and {} have this number, so a television will move one",
                                     first->second.first, service_label(multiplex, service)));
                }
            };
            if (service.channel) {
                hold(false, *service.channel);
            }
            if (service.hd_channel || service.channel) {
                hold(true, service.hd_channel ? tables::ChannelNumber{*service.hd_channel} : *service.channel);
            }
        }
    }
}

/// The standard of a passthrough is that of its input, which may not be known yet.
bool is_in_a_nit(const lineup::Output& output, const lineup::Lineup& lineup, const mux::NetworkServiceList& entries) {
    const auto sends_a_nit = [](const lineup::Output& each) {
        return each.passthrough.empty() && each.standard == lineup::Standard::dvb;
    };
    if (output.passthrough.empty()) {
        return sends_a_nit(output);
    }
    const auto known = entries.find(output.name);
    return std::ranges::any_of(lineup.outputs, sends_a_nit) &&
           (known == entries.end() || known->second.standard == lineup::Standard::dvb);
}

}  // namespace

mux::MultiplexEntry entry_as_written(const lineup::Output& output) {
    mux::MultiplexEntry entry{output.standard, output.transport_stream_id, output.original_network_id, output.delivery};
    for (const lineup::Service& service : output.services) {
        entry.services.push_back({.number = service.number.value_or(service.program.value_or(0)),
                                  .type = service.type.value_or(0),
                                  .name = service.name.value_or(service.program_name),
                                  .channel = service.channel,
                                  .xmltv_id = service.xmltv_id,
                                  .hd_channel = service.hd_channel,
                                  .is_visible = service.is_visible.value_or(true)});
    }
    return entry;
}

void warn_of_network(const lineup::Lineup& lineup, mux::NetworkServiceList entries, const lineup::Warn& warn) {
    mux::NetworkServiceList all;
    std::map<std::pair<std::uint16_t, std::uint16_t>, std::string> streams;
    for (const lineup::Output& output : lineup.outputs) {
        const std::string name = "output " + output.name;
        if (const std::string why = output.delivery && is_in_a_nit(output, lineup, entries)
                                        ? lineup::why_not_announced(*output.delivery)
                                        : "";
            !why.empty()) {
            warn(name, why);
        }
        const bool is_known = entries.contains(output.name);
        if (output.standard == lineup::Standard::mpeg || (!is_known && !output.passthrough.empty())) {
            continue;
        }
        const auto& entry = all[name] = is_known ? std::move(entries.at(output.name)) : entry_as_written(output);
        if (const auto [first, is_new] =
                streams.try_emplace({entry.original_network_id, entry.transport_stream_id}, name);
            !is_new) {
            warn(name, fmt::format("{} has its transport_stream_id {} too, so televisions cannot tell them apart",
                                   first->second, entry.transport_stream_id));
        }
    }
    for (const lineup::OtherMultiplex& other : lineup.network.others) {
        all[fmt::format("transport stream {}", other.transport_stream_id)] = psi::entry_of(other);
    }
    warn_of_shared_numbers(all, warn);
    std::set<std::uint16_t> numbers;
    for (const auto& [name, entry] : all) {
        std::ranges::transform(entry.services, std::inserter(numbers, numbers.end()),
                               &mux::MultiplexEntry::Service::number);
    }
    for (const lineup::Bouquet& bouquet : lineup.network.bouquets) {
        for (const std::uint16_t number : bouquet.services) {
            if (!numbers.contains(number) && !numbers.contains(0)) {
                warn("bouquet " + in_quotes(bouquet.name),
                     fmt::format("no multiplex has a service with the number {}", number));
            }
        }
    }
}

}  // namespace headroom::control
