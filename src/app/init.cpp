#include <future>
#include <set>

#include <fmt/format.h>

#include "app/commands.hpp"
#include "base/net/address_syntax.hpp"
#include "base/net/url.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/terminal.hpp"
#include "config/passphrases.hpp"
#include "config/time_zone.hpp"
#include "runtime/inspect.hpp"

namespace headroom::cli {
namespace {

constexpr Duration kLiveScanTime = std::chrono::seconds{3};
constexpr Duration kFileDuration = std::chrono::seconds{30};

/// In single quotes, the only character that means anything to YAML is the quote.
std::string yaml_text(std::string_view text) {
    std::string result = "'";
    for (const char character : text) {
        result.append(character == '\'' ? 2 : 1, character);
    }
    return result + "'";
}

/// With its path made absolute, since the lineup may be saved in any folder.
std::string url_of(const Address& address) {
    if (!address.passphrase.empty()) {
        return lineup::unmask_passphrases(address.text,
                                          address.text.substr(0, address.text.find('?')) +
                                              "?passphrase=" + percent_encoded(address.passphrase.reveal(), "-._~"));
    }
    if (address.is_network() || address.is_standard_stream()) {
        return address.text;
    }
    const std::string path = std::filesystem::absolute(address.path).lexically_normal().string();
    if (address.is_device()) {
        return "asi:" + path;
    }
    const bool has_options = lower(address.text).starts_with("file:") && address.text.find('?') != std::string::npos;
    return has_options ? "file:" + path + address.text.substr(address.text.find('?')) : path;
}

std::string name_for(const Address& address, std::set<std::string>& taken) {
    std::string stem = lower(address.path.stem().string().substr(0, 48));
    std::ranges::replace_if(
        stem, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9'); }, '-');
    if (stem.empty() || stem[0] < 'a' || stem == "null") {
        stem = stem.empty() ? "in" + std::to_string(taken.size() + 1) : "in-" + stem;
    }
    std::string name = stem;
    for (int copy = 2; !taken.insert(name).second; ++copy) {
        name = fmt::format("{}-{}", stem, copy);
    }
    return name;
}

/// The lineup as it grows: services fill one multiplex, then the next.
class Draft {
public:
    explicit Draft(bool is_atsc) : is_atsc_{is_atsc} {}

    void add(const lineup::Input& input, const monitor::Survey& survey, const mux::InputTables& tables) {
        has_time_offsets_ = has_time_offsets_ || !tables.time_offsets().empty() || !tables.daylight_saving().empty();
        inputs_ += fmt::format("  {}: {}\n", input.name, yaml_text(url_of(input.address)));
        is_live_ = is_live_ || runtime::is_live(input.address);

        for (const auto& service : survey.services) {
            const std::string entry = fmt::format("- {{input: {}, program: {}{}}}", input.name, service.program,
                                                  service.has_pmt ? channel_keys(tables, service.program) : "");
            const std::string name = service.name.empty() ? "" : printable(service.name) + ", ";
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
        std::string result =
            fmt::format("version: {}\n\n{}\ninputs:\n{}\noutputs:\n", lineup::kFormatVersion, network_text(), inputs_);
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

    /// The number that the input's NIT or VCT gives, unless an earlier service has it.
    std::string channel_keys(const mux::InputTables& tables, std::uint16_t program) {
        const auto* virtual_channel = is_atsc_ ? tables.channel(program) : nullptr;
        const auto logical = is_atsc_ ? std::nullopt : tables.channel_number(program);
        const tables::ChannelNumber number = virtual_channel != nullptr
                                                 ? virtual_channel->number
                                                 : tables::ChannelNumber{logical ? logical->channel : std::uint16_t{}};
        const bool is_hidden =
            virtual_channel != nullptr ? virtual_channel->is_hidden : logical && !logical->is_visible;
        const int most = number.minor ? 999 : is_atsc_ ? 16383 : 1023;
        std::string keys;
        if (number.major >= 1 && number.major <= most && number.minor.value_or(0) <= 999 &&
            channels_.insert(number).second) {
            keys = ", channel: " + (number.minor ? yaml_text(number.text()) : number.text());
            dialect_ = dialect_ || !logical ? dialect_ : logical->dialect;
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
    bool has_time_offsets_ = false;
    std::set<tables::ChannelNumber> channels_;
    std::optional<tables::Dialect> dialect_;
};

std::string why_no_programme(const mux::InputTables& tables) {
    return tables.why_absent(tables.programs().empty() ? 0 : tables.programs().front());
}

Result<std::vector<lineup::Input>> read_sources(const std::vector<std::string>& sources) {
    std::vector<lineup::Input> inputs;
    std::set<std::string> names;
    for (const std::string& source : sources) {
        const auto address = parse_address(source, Direction::input, "");
        if (!address) {
            return address.failure();
        }
        if (printable(url_of(*address)) != url_of(*address)) {
            return Failure{in_quotes(source) + ": a lineup holds only paths in UTF-8, without control characters"};
        }
        inputs.push_back({name_for(*address, names), *address});
    }
    return inputs;
}

}  // namespace

int init(const InitArguments& arguments) {
    const auto options = options_for(arguments.duration);
    const auto inputs = read_sources(arguments.sources);
    const auto out = parse_address(arguments.out.empty() ? "-" : arguments.out, Direction::output, "");
    if (!options || !inputs || !out) {
        return complain(!options ? options.error() : !inputs ? inputs.error() : "--out: " + out.error(), kBadUsage);
    }
    std::vector<std::future<Result<runtime::Inspection>>> scans;
    for (const lineup::Input& input : *inputs) {
        const bool live = runtime::is_live(input.address);
        runtime::RunOptions own = *options;
        own.duration = own.duration.value_or(live ? kLiveScanTime : kFileDuration);
        scans.push_back(
            std::async(live ? std::launch::async : std::launch::deferred, runtime::inspect, input, own, nullptr));
    }
    std::map<std::size_t, runtime::Inspection> usable;
    int status = kDone;
    for (std::size_t at = 0; at < scans.size(); ++at) {
        auto inspection = scans[at].get();
        if (!inspection) {
            status = complain(inspection.error(), kFailed);
        } else if (std::ranges::none_of(inspection->survey.services, &monitor::Survey::Service::has_pmt)) {
            status = complain(
                printable(lineup::mask_passphrases(arguments.sources[at])) +
                    " has no programme with a PMT: " + why_no_programme(inspection->probe->input().feed().tables()),
                kFailed);
        } else {
            usable.emplace(at, std::move(*inspection));
        }
    }
    Draft draft{std::ranges::all_of(usable, [](const auto& each) { return each.second.survey.standard == "atsc"; })};
    for (const auto& [at, inspection] : usable) {
        draft.add((*inputs)[at], inspection.survey, inspection.probe->input().feed().tables());
    }
    const auto target = arguments.out.empty() ? std::nullopt : std::optional{*out};
    return draft.empty() ? status : print_result(draft.text(target), status);
}

}  // namespace headroom::cli
