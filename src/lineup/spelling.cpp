#include "lineup/spelling.hpp"

#include <fmt/format.h>

#include "lineup/units.hpp"
#include "lineup/words.hpp"

namespace headroom::lineup {
namespace {

using Spelt = std::optional<std::string>;

Spelt unless_empty(std::string text) {
    return text.empty() ? std::nullopt : Spelt{std::move(text)};
}

template <typename T, typename Spell>
Spelt spell_if(const std::optional<T>& value, const Spell& spell) {
    return value ? Spelt{spell(*value)} : std::nullopt;
}

template <typename Items, typename Spell>
Spelt spell_each(const Items& items, const Spell& spell) {
    std::vector<std::string> spelt;
    spelt.reserve(items.size());
    for (const auto& item : items) {
        spelt.push_back(std::invoke(spell, item));
    }
    return spell_list(spelt);
}

std::string spell_mapping(const Settings& settings) {
    std::vector<std::string> entries;
    for (const auto& [key, value] : settings) {
        if (value) {
            entries.push_back(fmt::format("{}: {}", key, *value));
        }
    }
    return fmt::format("{{{}}}", fmt::join(entries, ", "));
}

std::string spell_number(std::int64_t number) {
    return std::to_string(number);
}

/// A bitrate or a frequency.
std::string spell_rate(std::int64_t rate) {
    for (const char* name : {"qam64-a", "qam64-b", "qam256-a", "qam256-b"}) {
        if (rate == *parse_bitrate(name)) {
            return name;
        }
    }
    if (rate == 0 || rate % 1000 != 0) {
        return spell_number(rate);
    }
    return rate < 1'000'000 ? fmt::format("{}k", rate / 1000) : fmt::format("{}M", static_cast<double>(rate) / 1e6);
}

std::string spell_charset(const tables::Charset& charset) {
    for (int part = 1; part <= 15; ++part) {
        if (std::string name = fmt::format("iso-8859-{}", part); tables::Charset::named(name) == charset) {
            return name;
        }
    }
    return charset == tables::Charset{} ? "iso-6937" : "utf-8";
}

std::string spell_after(const Failover& failover) {
    return failover.adapts ? "default" : spell_duration(failover.after);
}

std::string spell_revert(const Failover& failover) {
    return failover.revert ? spell_duration(*failover.revert) : "manual";
}

Spelt spell_program(std::optional<std::uint16_t> number, const std::string& name) {
    return number ? spell_number(*number) : unless_empty(name);
}

std::string spell_stand_in(const StandIn& stand_in) {
    return spell_mapping(
        {{"input", stand_in.input}, {"program", spell_program(stand_in.program, stand_in.program_name)}});
}

std::string spell_match(const Match& match) {
    if (match.pid && match == Match{match.pid}) {
        return format_pid(*match.pid);
    }
    return spell_mapping({{"pid", spell_if(match.pid, format_pid)},
                          {"type", spell_if(match.kind, tables::name_of)},
                          {"stream_type", spell_if(match.stream_type, spell_number)},
                          {"language", unless_empty(match.language)}});
}

std::string spell_rule(const ComponentRule& rule) {
    return spell_mapping({{"match", spell_match(rule.match)}, {"pid", format_pid(rule.pid)}});
}

Spelt spell_pids(const std::map<Pid, Pid>& pids) {
    std::vector<std::string> entries;
    entries.reserve(pids.size());
    for (const auto& [from, to] : pids) {
        entries.push_back(format_pid(from) + ": " + format_pid(to));
    }
    return pids.empty() ? std::nullopt : Spelt{fmt::format("{{{}}}", fmt::join(entries, ", "))};
}

std::string spell_channel(const tables::ChannelNumber& channel) {
    return spell_number(channel.major) + (channel.minor ? "." + spell_number(*channel.minor) : "");
}

std::string spell_pass(const Pass& pass) {
    return spell_mapping({{"input", pass.input}, {"pid", format_pid(pass.pid)}});
}

Settings insertion_settings(const Insertion& insertion) {
    return {{"asset", insertion.asset},
            {"air", spell_air(insertion)},
            {"aic", spell_if(insertion.count, spell_number)},
            {"repeat", unless_empty(insertion.by_packet ? "packet" : "")},
            {"pid", spell_if(insertion.pid, format_pid)}};
}

std::string spell_kind(const PrivateStage& stage) {
    return "privatestuff: " +
           spell_mapping({{"files", spell_each(stage.files, [](const auto& path) { return path.string(); })},
                          {"from", spell_list(stage.from.names())},
                          {"service", spell_if(stage.service, spell_number)},
                          {"tag", fmt::format("0x{:02X}", stage.tag)},
                          {"pid", spell_if(stage.pid, format_pid)}});
}

std::string spell_kind(const AssetsStage& assets) {
    Settings settings = insertion_settings(assets.insertion);
    settings.push_back({"service", spell_if(assets.service, spell_number)});
    return "assets: " + spell_mapping(settings);
}

std::string spell_kind(const CarouselStage& stage) {
    return "carousel: " + spell_mapping({{"carousels", spell_list(stage.carousels)},
                                         {"bitrate", spell_rate(stage.bitrate)},
                                         {"format", stage.format == CarouselStage::Format::hpat ? "hpat" : "hbbtv"},
                                         {"number", spell_if(stage.number, spell_number)},
                                         {"service", spell_if(stage.service, spell_number)}});
}

Spelt spell_passphrases(const std::vector<Address>& addresses) {
    std::vector<std::string> spelt;
    for (const Address& address : addresses) {
        if (!address.srt.passphrase.empty()) {
            spelt.push_back(address.srt.passphrase.shown_with_digest());
        }
    }
    return spell_list(spelt);
}

Spelt spell_passphrase_file(const std::vector<Address>& addresses) {
    const auto found =
        std::ranges::find_if(addresses, [](const Address& each) { return !each.srt.passphrase_file.empty(); });
    return found == addresses.end() ? std::nullopt : Spelt{found->srt.passphrase_file};
}

Settings xmltv_settings(const Xmltv& xmltv, const Settings& more) {
    const auto spell_source = [](const XmltvSource& source) {
        return source.url.empty() ? source.path.string() : source.url.shown_with_digest();
    };
    Settings settings{{"xmltv", spell_each(xmltv.sources, spell_source)},
                      {"refresh", spell_duration(xmltv.refresh)},
                      {"languages", spell_list(xmltv.languages)}};
    settings.insert(settings.end(), more.begin(), more.end());
    return settings;
}

std::string spell_kind(const GuideStage& stage) {
    const auto spell_page = [](const GuideStandIn& each) {
        return fmt::format("{{at: {:02}:{:02}, page: {}, file: {}}}", each.minute / 60, each.minute % 60, each.page,
                           each.file.string());
    };
    return "guide: " +
           spell_mapping(xmltv_settings(stage.xmltv, {{"channels", spell_list(stage.channels)},
                                                      {"days", spell_number(stage.days)},
                                                      {"timeslot", spell_number(stage.timeslot_minutes) + "m"},
                                                      {"timezone", stage.timezone},
                                                      {"data_pids", spell_number(stage.data_pids)},
                                                      {"first_video_pid", format_pid(stage.first_video_pid)},
                                                      {"first_data_pid", format_pid(stage.first_data_pid)},
                                                      {"number", spell_number(stage.number)},
                                                      {"codec", stage.h264 ? "h264" : "mpeg2"},
                                                      {"bitrate", spell_rate(stage.bitrate)},
                                                      {"audio", unless_empty(stage.audio)},
                                                      {"viewership", unless_empty(stage.viewership)},
                                                      {"threshold", fmt::format("{:g}%", stage.threshold * 100)},
                                                      {"stand_ins", spell_each(stage.stand_ins, spell_page)}}));
}

std::string spell_event(const Event& event) {
    // An event may have thousands of URLs, so a change in the later ones shows only as that of a digest.
    const auto spell_urls = [&] {
        const std::size_t digest = std::hash<std::string>{}(*spell_list(event.urls)) & 0xFFFFU;
        return event.urls.size() == 1
                   ? event.urls[0]
                   : fmt::format("{} and {} more ({:04x})", event.urls[0], event.urls.size() - 1, digest);
    };
    return spell_mapping(
        {{"name", event.name},
         {"master", event.master ? std::optional{"true"} : std::nullopt},
         {"urls", event.urls.empty() ? std::nullopt : std::optional{spell_urls()}},
         {"root", unless_empty(event.root)},
         {"crawl", spell_number(event.crawl)},
         {"refresh", spell_duration(event.refresh)},
         {"start", spell_if(event.start, format_time)},
         {"duration", spell_if(event.duration, spell_duration)},
         {"tag", spell_if(event.tag, spell_number)},
         {"weight", spell_number(event.weight)},
         {"datagrams", spell_if(event.datagrams, [](const Address& address) { return address.text; })}});
}

std::string spell_stage(const Stage& stage) {
    return std::visit([](const auto& own) { return spell_kind(own); }, stage);
}

std::string spell_mapped_asset(const MappedAsset& entry) {
    const auto spell_variant = [](const Variant& variant) {
        return spell_mapping({{"asset", variant.asset}, {"needs", spell_list(variant.needs)}});
    };
    Settings settings = insertion_settings(entry.insertion);
    settings.push_back({"needs", spell_list(entry.needs)});
    settings.push_back({"variants", spell_each(entry.variants, spell_variant)});
    return spell_mapping(settings);
}

std::string spell_listen(const Address& address) {
    return spell_endpoint(address.host, address.port);
}

std::string spell_delivery(const tables::CableDelivery& delivery) {
    return spell_mapping({{"frequency", spell_rate(delivery.frequency)},
                          {"modulation", "qam" + spell_number(delivery.qam)},
                          {"symbol_rate", spell_rate(delivery.symbol_rate)}});
}

}  // namespace

Settings settings_of(const Network& network) {
    return {{"id", spell_number(network.id)}, {"name", network.name}};
}

Settings settings_of(const std::vector<Mute>& mutes) {
    return {{"mute", spell_each(mutes, [](const Mute& mute) {
                 return spell_mapping({{"name", mute.name}, {"subject", unless_empty(mute.subject)}});
             })}};
}

Settings settings_of(const Control& control) {
    return {{"listen", spell_endpoint(control.host, control.port)},
            {"token_file", unless_empty(control.token_file)},
            {"read_token_file", unless_empty(control.read_token_file)},
            {"tls.cert", unless_empty(control.tls_cert)},
            {"tls.key", unless_empty(control.tls_key)},
            {"folders", spell_each(control.folders, [](const auto& folder) { return folder.string(); })}};
}

Settings settings_of(const Input& input) {
    return {{"url", input.address.text},
            {"redundant", input.address.twin.empty() ? std::nullopt : std::optional{input.address.twin[0].text}},
            {"fec", std::ranges::any_of(input.addresses(), &Address::has_fec) ? "true" : "false"},
            {"backup", spell_each(input.backups, &Address::text)},
            {"passphrase", spell_passphrases(input.addresses())},
            {"passphrase_file", spell_passphrase_file(input.addresses())},
            {"failover.after", spell_after(input.failover)},
            {"failover.revert", spell_revert(input.failover)},
            {"charset", spell_charset(input.charset)}};
}

Settings settings_of(const Service& service) {
    constexpr std::array<std::string_view, 4> kScrambled{"", "true", "false", "any"};
    return {{"input", unless_empty(service.input)},
            {"program", spell_program(service.program, service.program_name)},
            {"number", spell_if(service.number, spell_number)},
            {"name", service.name},
            {"provider", service.provider},
            {"type", spell_if(service.type, spell_number)},
            {"channel", spell_if(service.channel, spell_channel)},
            {"xmltv_id", unless_empty(service.xmltv_id)},
            {"pmt_pid", spell_if(service.pmt_pid, format_pid)},
            {"pids", spell_pids(service.pids)},
            {"components", spell_each(service.components, spell_rule)},
            {"drop", spell_each(service.drop, spell_match)},
            {"descriptors", unless_empty(fmt::format("{:02X}", fmt::join(service.descriptors, " ")))},
            {"priority", spell_number(service.priority)},
            {"max_bitrate", spell_if(service.max_bitrate, spell_rate)},
            {"backup", spell_each(service.backups, spell_stand_in)},
            {"slate", unless_empty(service.slate.substr(service.slate.find('/') + 1))},
            {"failover.after", spell_after(service.failover)},
            {"failover.revert", spell_revert(service.failover)},
            {"scrambled", unless_empty(std::string{kScrambled.at(static_cast<std::size_t>(service.scrambled))})}};
}

Settings settings_of(const Output& output) {
    constexpr std::array<std::string_view, 3> kStandardNames{"dvb", "atsc", "mpeg"};
    const auto if_multiplex = [&](const std::string& value) {
        return output.passthrough.empty() ? Spelt{value} : std::nullopt;
    };
    const bool has_one_url = output.addresses.size() == 1;
    return {{"url", has_one_url ? output.addresses[0].text : spell_each(output.addresses, &Address::text)},
            {"fec", spell_if(output.fec,
                             [](const Fec& fec) {
                                 return fmt::format("{{columns: {}, rows: {}, row_fec: {}}}", fec.columns, fec.rows,
                                                    fec.has_row_fec);
                             })},
            {"passphrase", spell_passphrases(output.addresses)},
            {"passphrase_file", spell_passphrase_file(output.addresses)},
            {"passthrough", unless_empty(output.passthrough)},
            {"bitrate", if_multiplex(output.bitrate ? spell_rate(*output.bitrate) : "vbr")},
            {"latency",
             spell_duration(output.latency) + (output.names_latency || !output.passthrough.empty() ? "" : " or more")},
            {"max_delay", if_multiplex(spell_duration(output.max_delay))},
            {"pacing", spell_duration(output.pacing)},
            {"reserve", if_multiplex(spell_rate(output.reserve))},
            {"standard", if_multiplex(std::string{kStandardNames.at(static_cast<std::size_t>(output.standard))})},
            {"original_network_id", if_multiplex(spell_number(output.original_network_id))},
            {"delivery", spell_if(output.delivery, spell_delivery)},
            {"pass", spell_each(output.pass, spell_pass)},
            {"stages", spell_each(output.stages, spell_stage)}};
}

Settings settings_of(const Asset& asset) {
    return {{"url", asset.origin.empty() ? unless_empty(asset.path) : asset.origin.shown_with_digest()},
            {"refresh", spell_duration(asset.refresh)},
            {"compress", asset.compress ? "true" : "false"},
            {"component_tag", spell_if(asset.component_tag, spell_number)},
            {"token_file", unless_empty(asset.token_file)},
            {"ca_file", unless_empty(asset.ca_file)}};
}

Settings settings_of(const Content& content) {
    return {{"file", unless_empty(content.file)}, {"assets", spell_each(content.assets, spell_mapped_asset)}};
}

Settings settings_of(const Carousel& carousel) {
    return {{"provider", carousel.provider},
            {"service", spell_if(carousel.service, spell_number)},
            {"token_file", unless_empty(carousel.token_file)},
            {"hosts", spell_list(carousel.hosts)},
            {"events", spell_each(carousel.events, spell_event)}};
}

Settings settings_of(const Sessions& sessions) {
    return {{"outputs", spell_list(sessions.outputs)},
            {"rtsp", spell_if(sessions.rtsp, spell_listen)},
            {"networks", spell_each(sessions.networks, &Subnet::text)},
            {"unicast_bitrate", spell_rate(sessions.unicast_bitrate)},
            {"timeout", spell_duration(sessions.timeout)},
            {"max_sessions", std::to_string(sessions.max_sessions)},
            {"max_per_client", std::to_string(sessions.max_per_client)}};
}

Settings settings_of(const Listings& listings) {
    return xmltv_settings(listings.xmltv, {{"days", spell_number(listings.days)},
                                           {"other", listings.other ? "true" : "false"},
                                           {"bitrate", spell_rate(listings.bitrate)},
                                           {"country", listings.country}});
}

Settings settings_of(const ZapChannel& channel) {
    return {{"input", unless_empty(channel.input)},
            {"output", unless_empty(channel.output)},
            {"burst", fmt::format("{:g}", channel.burst)},
            {"acquisition", channel.copy_input.empty() ? spell_if(channel.copy_bitrate, spell_rate)
                                                       : spell_mapping({{"input", channel.copy_input}})},
            {"port", spell_if(channel.port, spell_number)}};
}

Settings settings_of(const Zap& zap) {
    return {{"listen", spell_if(zap.listen, spell_listen)},
            {"telecom", spell_if(zap.telecom, spell_listen)},
            {"networks", spell_each(zap.networks, &Subnet::text)},
            {"max_per_client", std::to_string(zap.max_per_client)},
            {"unicast_bitrate", spell_rate(zap.unicast_bitrate)}};
}

std::string spell_air(const Insertion& insertion) {
    return insertion.bitrate ? spell_rate(*insertion.bitrate) : fmt::format("{:g}%", insertion.share * 100);
}

std::string spell_endpoint(const std::string& host, std::uint16_t port) {
    return fmt::format("{}:{}", host.find(':') == std::string::npos ? host : "[" + host + "]", port);
}

Settings settings_of(const Alert& alert, const Override& takeover) {
    return {{"input", alert.input},
            {"program", spell_program(takeover.shows.program, takeover.shows.program_name)},
            {"except", spell_each(takeover.except, spell_number)},
            {"timeout", spell_duration(alert.timeout)}};
}

std::optional<std::string> spell_list(const std::vector<std::string>& items) {
    return items.empty() ? std::nullopt : Spelt{fmt::format("[{}]", fmt::join(items, ", "))};
}

std::string spell_duration(Duration span) {
    constexpr std::array<std::pair<std::int64_t, std::string_view>, 4> kSteps{
        {{1000, "us"}, {1000, "ms"}, {60, "s"}, {60, "m"}}};
    std::int64_t count = std::chrono::round<std::chrono::microseconds>(span).count();
    if (count == 0) {
        return "0s";
    }
    for (const auto& [in_next, unit] : kSteps) {
        if (count % in_next != 0) {
            return fmt::format("{}{}", count, unit);
        }
        count /= in_next;
    }
    return fmt::format("{}h", count);
}

std::string spell_url(std::string_view url) {
    const std::size_t start = url.find("//") + 2;
    const std::size_t end = std::min(url.size(), url.find_first_of("/?#", start));
    // A password with a slash in it would pass for the host.
    if (url.find('@', end) != std::string_view::npos) {
        return fmt::format("{}...", url.substr(0, start));
    }
    const std::string_view authority = url.substr(start, end - start);
    const std::string_view host = authority.substr(authority.rfind('@') + 1);
    return fmt::format("{}{}{}{}", url.substr(0, start), host == authority ? "" : "...@", host,
                       end + 1 < url.size() ? "/..." : "");
}

std::string describe_programme(const StandIn& programme, std::string_view unnamed) {
    if (programme.program) {
        return fmt::format("programme {} of {}", *programme.program, programme.input);
    }
    if (programme.program_name.empty()) {
        return fmt::format("{} of {}", unnamed, programme.input);
    }
    return fmt::format("programme {} of {}", in_quotes(programme.program_name), programme.input);
}

}  // namespace headroom::lineup
