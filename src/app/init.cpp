#include <future>
#include <regex>
#include <semaphore>
#include <set>

#include <fmt/format.h>

#include "app/commands.hpp"
#include "app/init_sources.hpp"
#include "base/net/address_syntax.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/terminal.hpp"
#include "config/time_zone.hpp"
#include "runtime/inspect.hpp"

namespace headroom::cli {
namespace {

constexpr Duration kLiveScanTime = std::chrono::seconds{3};
constexpr std::ptrdiff_t kMostDownloads = 8;
constexpr Duration kFileDuration = std::chrono::seconds{30};

/// In single quotes, the only character that means anything to YAML is the quote.
std::string yaml_text(std::string_view text) {
    std::string result = "'";
    for (const char character : text) {
        result.append(character == '\'' ? 2 : 1, character);
    }
    return result + "'";
}

/// The lineup as it grows: services fill one multiplex, then the next.
class Draft {
public:
    Draft(bool is_atsc, std::string xmltv_url) : is_atsc_{is_atsc}, xmltv_url_{std::move(xmltv_url)} {}

    void add(const InitSources::Source& source, const monitor::Survey& survey, const mux::InputTables& tables) {
        const lineup::Input& input = source.input;
        // A list says nothing of the programmes of a multiplex.
        const lineup::ChannelList::Channel listed =
            survey.services.size() == 1 ? source.listed : lineup::ChannelList::Channel{};
        has_time_offsets_ = has_time_offsets_ || !tables.time_offsets().empty() || !tables.daylight_saving().empty();
        inputs_ += fmt::format("  {}: {}\n", input.name, yaml_text(url_of(input.address)));
        is_live_ = is_live_ || runtime::is_live(input.address);

        for (const auto& service : survey.services) {
            const std::string entry =
                fmt::format("- {{input: {}{}{}{}}}", input.name,
                            // The number of a listed channel's only programme may change.
                            listed.name.empty() ? fmt::format(", program: {}", service.program)
                                                : ", name: " + yaml_text(listed.name),
                            service.has_pmt ? channel_keys(tables, service.program, listed.number, source.place) : "",
                            listed_keys(listed));
            const std::string name = service.name.empty() || !listed.name.empty() ? "" : printable(service.name) + ", ";
            if (!service.has_pmt) {
                multiplexes_.back().services += fmt::format("      # {}  {}its PMT did not come\n", entry, name);
                continue;
            }
            const Multiplex& last = multiplexes_.back();
            if (last.count > 0 &&
                (last.bitrate + service.bitrate > comfortable() || last.count == lineup::kMaxServices)) {
                multiplexes_.emplace_back();
            }
            Multiplex& multiplex = multiplexes_.back();
            multiplex.services += fmt::format("      {}  # {}{}{}\n", entry, name, format_bitrate(service.bitrate),
                                              service.scrambled ? ", scrambled" : "");
            multiplex.bitrate += service.bitrate;
            ++multiplex.count;
        }
    }

    bool empty() const { return inputs_.empty(); }

    std::string text(const std::optional<Address>& out) const {
        std::string result = fmt::format("version: {}\n\n{}\ninputs:\n{}\noutputs:\n", lineup::kFormatVersion,
                                         network_text() + listings_text(), inputs_);
        for (std::size_t at = 0; at < multiplexes_.size(); ++at) {
            const Multiplex& multiplex = multiplexes_[at];
            const std::string suffix = at == 0 ? "" : fmt::format("-{}", at + 1);
            const std::string url = out && at == 0 ? yaml_text(url_of(*out))
                                    : is_live_     ? fmt::format("udp://127.0.0.1:{}", kFirstPort + 2 * at)
                                                   : fmt::format("multiplex{}.ts", suffix);
            result +=
                fmt::format("  mux{}:\n    url: {}\n    bitrate: {}\n    standard: {}\n    services:\n{}", suffix, url,
                            multiplex.bitrate > comfortable() ? "vbr"
                            : is_atsc_                        ? "qam256-b"
                                                              : "qam256-a",
                            is_atsc_ ? "atsc" : "dvb", multiplex.services);
        }
        return result;
    }

private:
    /// What 256-QAM carries under the standard, less room for tables.
    double comfortable() const { return is_atsc_ ? 37'800'000 : 49'600'000; }

    std::string listed_keys(const lineup::ChannelList::Channel& listed) {
        has_xmltv_ids_ = has_xmltv_ids_ || !listed.xmltv_id.empty();
        return (listed.is_radio ? ", type: radio" : "") +
               (listed.xmltv_id.empty() ? "" : ", xmltv_id: " + yaml_text(listed.xmltv_id));
    }

    std::string listings_text() const {
        if (!has_xmltv_ids_) {
            return "";
        }
        return xmltv_url_.empty()
                   ? "\nlistings:\n  xmltv: listings.xml  # The list names no guide, so put its file or URL here.\n"
                   : "\nlistings:\n  xmltv: " + yaml_text(xmltv_url_) + "\n";
    }

    /// Such as `7`, or for ATSC `7.1`.
    std::optional<tables::ChannelNumber> listed_number(const std::string& text) const {
        static const std::regex pattern{R"((\d{1,4})([.-](\d{1,3}))?)"};
        std::smatch parts;
        if (text.size() > 8 || !std::regex_match(text, parts, pattern) || (parts[3].matched && !is_atsc_)) {
            return std::nullopt;
        }
        const auto number = [&](int place) { return static_cast<std::uint16_t>(std::stoi(parts[place])); };
        return tables::ChannelNumber{number(1), parts[3].matched ? std::optional{number(3)} : std::nullopt};
    }

    /// The number that the list, or else the input's NIT or VCT, gives, unless an earlier service has it.
    std::string channel_keys(const mux::InputTables& tables, std::uint16_t program, const std::string& listed,
                             const std::string& place) {
        const auto* virtual_channel = is_atsc_ ? tables.channel(program) : nullptr;
        const auto logical = is_atsc_ ? std::nullopt : tables.channel_number(program);
        const tables::ChannelNumber number = listed_number(listed).value_or(
            virtual_channel != nullptr ? virtual_channel->number
                                       : tables::ChannelNumber{logical ? logical->channel : std::uint16_t{}});
        const bool is_hidden =
            virtual_channel != nullptr ? virtual_channel->is_hidden : logical && !logical->is_visible;
        const int most = number.minor ? 999 : is_atsc_ ? 16383 : 1023;
        std::string keys;
        if (number.major >= 1 && number.major <= most && number.minor.value_or(0) <= 999 &&
            channels_.insert(number).second) {
            keys = ", channel: " + (number.minor ? yaml_text(number.text()) : number.text());
            dialect_ = dialect_ || !logical ? dialect_ : logical->dialect;
        }
        if (!listed.empty() && (keys.empty() || !listed_number(listed))) {
            complain(fmt::format("{}warning: the channel number {} is left out, as it is taken or is not from 1 to {}",
                                 place, in_quotes(listed), most),
                     kDone);
        }
        return keys + (is_hidden ? ", visible: false" : "");
    }

    /// Servers often run on UTC wherever they stand, so that zone does not overrule what an input says.
    std::string network_text() const {
        const std::string zone = lineup::local_time_zone();
        const bool has_country = !lineup::country_of_zone(zone).empty();
        std::string text = "network:\n  id: 0xFF01  # From the range for private use.\n";
        text += fmt::format("  {}timezone: {}  # This machine's. It must be that of the viewers.\n",
                            has_country || !has_time_offsets_ ? "" : "# ", has_country ? zone : "UTC");
        if (dialect_.value_or(tables::Dialect::eacem) != tables::Dialect::eacem) {
            text += fmt::format("  channel_numbers: {}\n", dialect_ == tables::Dialect::dtg ? "dtg" : "nordig");
        }
        return text;
    }

    static constexpr std::size_t kFirstPort = 8500;

    struct Multiplex {
        std::string services;
        double bitrate = 0;
        std::size_t count = 0;
    };

    std::string inputs_;
    std::vector<Multiplex> multiplexes_{1};
    bool is_live_ = false;
    bool is_atsc_;
    std::string xmltv_url_;
    bool has_xmltv_ids_ = false;
    bool has_time_offsets_ = false;
    std::set<tables::ChannelNumber> channels_;
    std::optional<tables::Dialect> dialect_;
};

std::string why_no_programme(const mux::InputTables& tables) {
    return tables.why_absent(tables.programs().empty() ? 0 : tables.programs().front());
}

/// Live sources are scanned together, but only so many of those that a server must send to each viewer.
std::vector<std::future<Result<runtime::Inspection>>> start_scans(const InitSources& all,
                                                                  const runtime::RunOptions& options) {
    static std::counting_semaphore<> downloads{kMostDownloads};
    std::vector<std::future<Result<runtime::Inspection>>> scans;
    for (const InitSources::Source& source : all.sources) {
        const bool live = runtime::is_live(source.input.address);
        runtime::RunOptions own = options;
        own.duration = own.duration.value_or(live ? kLiveScanTime : kFileDuration);
        scans.push_back(std::async(live ? std::launch::async : std::launch::deferred, [&input = source.input, own] {
            if (!input.address.scheme.is_url) {
                return runtime::inspect(input, own);
            }
            downloads.acquire();
            auto inspection = runtime::inspect(input, own);
            downloads.release();
            return inspection;
        }));
    }
    return scans;
}

}  // namespace

int init(const InitArguments& arguments) {
    const auto options = options_for(arguments.duration);
    const auto inputs = read_init_sources(arguments.sources);
    const auto out = parse_address(arguments.out.empty() ? "-" : arguments.out, Direction::output, "");
    if (!options || !inputs || !out) {
        return complain(!options ? options.error() : !inputs ? inputs.error() : "--out: " + out.error(), kBadUsage);
    }
    auto scans = start_scans(*inputs, *options);
    std::map<std::size_t, runtime::Inspection> usable;
    int status = kDone;
    for (const std::string& fault : inputs->faults) {
        status = complain(fault, kFailed);
    }
    for (std::size_t at = 0; at < scans.size(); ++at) {
        const InitSources::Source& source = inputs->sources[at];
        auto inspection = scans[at].get();
        if (!inspection) {
            status = complain(
                source.place + inspection.error() +
                    (source.listed.has_headers ? "; the list gives it headers, so add it by hand with a `headers_file`"
                                               : ""),
                kFailed);
        } else if (std::ranges::none_of(inspection->survey.services, &monitor::Survey::Service::has_pmt)) {
            status = complain(source.place + printable(source.input.address.text) + " has no programme with a PMT: " +
                                  why_no_programme(inspection->probe->input().feed().tables()),
                              kFailed);
        } else {
            usable.emplace(at, std::move(*inspection));
        }
    }
    Draft draft{std::ranges::all_of(usable, [](const auto& each) { return each.second.survey.standard == "atsc"; }),
                inputs->xmltv_url};
    for (const auto& [at, inspection] : usable) {
        draft.add(inputs->sources[at], inspection.survey, inspection.probe->input().feed().tables());
    }
    const auto target = arguments.out.empty() ? std::nullopt : std::optional{*out};
    return draft.empty() ? status : print_result(draft.text(target), status);
}

}  // namespace headroom::cli
