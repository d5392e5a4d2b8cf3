#include <future>
#include <set>

#include <fmt/format.h>

#include "app/commands.hpp"
#include "cli/terminal.hpp"
#include "base/net/url.hpp"
#include "config/passphrases.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "runtime/inspect.hpp"
#include "base/net/address_syntax.hpp"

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
        return lineup::unmask_passphrases(
            address.text, address.text.substr(0, address.text.find('?')) +
                              "?passphrase=" + percent_encoded(address.passphrase.reveal(), "-._~"));
    }
    if (address.is_network() || address.is_standard_stream()) {
        return address.text;
    }
    const std::string path = std::filesystem::absolute(address.path).lexically_normal().string();
    if (address.is_device()) {
        return "asi:" + path;
    }
    const bool has_options =
        lower(address.text).starts_with("file:") && address.text.find('?') != std::string::npos;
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
    void add(const lineup::Input& input, const monitor::Survey& survey) {
        inputs_ += fmt::format("  {}: {}\n", input.name, yaml_text(url_of(input.address)));
        is_live_ = is_live_ || runtime::is_live(input.address);
        is_atsc_ = is_atsc_ && survey.standard == "atsc";
        for (const auto& service : survey.services) {
            const std::string entry = fmt::format("- {{input: {}, program: {}}}", input.name, service.program);
            const std::string name = service.name.empty() ? "" : printable(service.name) + ", ";
            if (!service.has_pmt) {
                multiplexes_.back().services += fmt::format("      # {}  {}its PMT did not come\n", entry, name);
                continue;
            }
            const Multiplex& last = multiplexes_.back();
            if (last.count > 0 &&
                (last.bitrate + service.bitrate > kComfortable || last.count == lineup::kMaxServices)) {
                multiplexes_.emplace_back();
            }
            Multiplex& multiplex = multiplexes_.back();
            multiplex.services +=
                fmt::format("      {}  # {}{}{}\n", entry, name, format_bitrate(service.bitrate),
                            service.scrambled ? ", scrambled" : "");
            multiplex.bitrate += service.bitrate;
            ++multiplex.count;
        }
    }

    bool empty() const { return inputs_.empty(); }

    std::string text(const std::optional<Address>& out) const {
        std::string result = fmt::format("version: {}\n\ninputs:\n{}\noutputs:\n", lineup::kFormatVersion, inputs_);
        for (std::size_t at = 0; at < multiplexes_.size(); ++at) {
            const Multiplex& multiplex = multiplexes_[at];
            const std::string suffix = at == 0 ? "" : fmt::format("-{}", at + 1);
            const std::string url = out && at == 0 ? yaml_text(url_of(*out))
                                    : is_live_     ? fmt::format("udp://127.0.0.1:{}", kFirstPort + 2 * at)
                                                   : fmt::format("multiplex{}.ts", suffix);
            result += fmt::format("  mux{}:\n    url: {}\n    bitrate: {}\n    standard: {}\n    services:\n{}", suffix,
                                  url, multiplex.bitrate > kComfortable ? "vbr" : "qam256-b", is_atsc_ ? "atsc" : "dvb",
                                  multiplex.services);
        }
        return result;
    }

private:
    static constexpr double kComfortable = 37'800'000;  // Of qam256-b, leaving room for tables.
    static constexpr std::size_t kFirstPort = 8500;

    struct Multiplex {
        std::string services;
        double bitrate = 0;
        std::size_t count = 0;
    };

    std::string inputs_;
    std::vector<Multiplex> multiplexes_{1};
    bool is_live_ = false;
    bool is_atsc_ = true;
};

Result<std::vector<lineup::Input>> read_sources(const std::vector<std::string>& sources) {
    std::vector<lineup::Input> inputs;
    std::set<std::string> names;
    for (const std::string& source : sources) {
        const auto address = parse_address(source, Direction::input, "");
        if (!address) {
            return address.failure();
        }
        if (printable(url_of(*address)) != url_of(*address)) {
            return Failure{in_quotes(source) +
                           ": a lineup holds only paths in UTF-8, without control characters"};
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
    Draft draft;
    int status = kDone;
    for (std::size_t at = 0; at < scans.size(); ++at) {
        const auto inspection = scans[at].get();
        if (!inspection) {
            status = complain(inspection.error(), kFailed);
        } else if (std::ranges::none_of(inspection->survey.services, &monitor::Survey::Service::has_pmt)) {
            status = complain(
                printable(lineup::mask_passphrases(arguments.sources[at])) + " has no programme with a PMT",
                kFailed);
        } else {
            draft.add((*inputs)[at], inspection->survey);
        }
    }
    const auto target = arguments.out.empty() ? std::nullopt : std::optional{*out};
    return draft.empty() ? status : print_result(draft.text(target), status);
}

}  // namespace headroom::cli
