#include "transports/satip/satip_messages.hpp"

#include <regex>
#include <sstream>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/net/url.hpp"
#include "base/text/words.hpp"

namespace headroom::transports::satip {
namespace {

struct Rule {
    std::string_view name;
    const char* pattern;
    std::string_view expected;
};

/// Servers add options of their own, which are passed on.
constexpr std::array kRules{
    Rule{"freq", R"(\d{2,5}(\.\d+)?)", "a frequency in MHz, such as 11361.75"},
    Rule{"msys", "dvbs|dvbs2|dvbc|dvbc2|dvbt|dvbt2|dvbcb|atsc|isdbt", "dvbs, dvbs2, dvbc, dvbt or dvbt2"},
    Rule{"pol", "[hvlr]", "h, v, l or r"},
    Rule{"sr", R"(\d{2,5})", "a symbol rate in thousands, such as 22000"},
    Rule{"src", R"(\d{1,3})", "a number, such as 1"},
    Rule{"bw", R"(\d{1,2}(\.\d+)?)", "a bandwidth in MHz, such as 8"},
};

std::vector<std::string_view> needed_for(const std::string& system) {
    if (system.starts_with("dvbs")) {
        return {"freq", "pol", "sr"};
    }
    return system == "dvbc" ? std::vector<std::string_view>{"freq", "sr"}
                            : std::vector<std::string_view>{"msys", "freq"};
}

std::string list_without(const std::set<Pid>& pids, const std::set<Pid>& others) {
    std::vector<unsigned> values;
    for (const Pid pid : pids) {
        values.insert(values.end(), others.contains(pid) ? 0 : 1, pid.value());
    }
    return fmt::format("{}", fmt::join(values, ","));
}

}  // namespace

Result<std::string> tuning_of(const Address& address) {
    constexpr std::size_t kLongestQuery = 1000;
    static const std::regex well_formed{"([a-z0-9_]+)=([a-z0-9_.,-]+)"};
    const UrlParts url = split_url(address.whole.reveal());
    if (url.authority.value_or("").find('@') != std::string::npos || url.path.size() > 1 ||
        url.query.value_or("").size() > kLongestQuery) {
        return Failure{"write it like satip://192.0.2.9/?src=1&freq=11361.75&pol=h&msys=dvbs2&sr=22000"};
    }
    std::map<std::string, std::string, std::less<>> given;
    std::vector<std::string> kept;
    std::istringstream options{lower(url.query.value_or(""))};
    for (std::string option; std::getline(options, option, '&');) {
        std::smatch parts;
        if (!std::regex_match(option, parts, well_formed) || !given.emplace(parts[1], parts[2]).second) {
            return Failure{"each option is given once, as NAME=VALUE"};
        }
        const auto* rule = std::ranges::find(kRules, parts.str(1), &Rule::name);
        if (rule != kRules.end() && !std::regex_match(parts.str(2), std::regex{rule->pattern})) {
            return Failure{fmt::format("{} is {}, not {}", rule->name, rule->expected, in_quotes(parts.str(2)))};
        }
        kept.insert(kept.end(), parts.str(1).ends_with("pids") ? 0 : 1, option);
    }
    for (const std::string_view name : needed_for(given.contains("msys") ? given.at("msys") : "")) {
        if (!given.contains(name)) {
            return Failure{
                fmt::format("it needs {}, which is {}", name, std::ranges::find(kRules, name, &Rule::name)->expected)};
        }
    }
    return fmt::format("{}", fmt::join(kept, "&"));
}

std::string pids_query(const engine::WantedPids& pids) {
    return "pids=" + (pids ? list_without(*pids, {}) : "all");
}

std::string change_query(const engine::WantedPids& before, const engine::WantedPids& after) {
    if (!before || !after) {
        return pids_query(after);
    }
    const std::string added = list_without(*after, *before);
    const std::string removed = list_without(*before, *after);
    return (added.empty() ? "" : "addpids=" + added) + (added.empty() || removed.empty() ? "" : "&") +
           (removed.empty() ? "" : "delpids=" + removed);
}

std::optional<Signal> read_signal(ByteView datagram) {
    constexpr std::uint8_t kApplicationPacket = 204;
    constexpr std::size_t kLongestReport = 200;  // The tuner's figures come before the list of PIDs.
    static const std::regex figures{R"(tuner=\d*,(\d{1,3}),(\d),(\d{1,2}))"};
    for (Reader packets{datagram}; packets.has_more();) {
        packets.u8();
        const std::uint8_t type = packets.u8();
        Reader body{packets.bytes(packets.u16() * std::size_t{4})};
        body.u32();
        if (type != kApplicationPacket || text_of(body.bytes(4)) != "SES1") {
            continue;
        }
        body.u32();
        const std::string text{text_of(body.rest()).substr(0, kLongestReport)};
        if (std::smatch found; std::regex_search(text, found, figures)) {
            return Signal{found[2] == "1", std::min(std::stod(found[1]) / 255, 1.0),
                          std::min(std::stod(found[3]) / 15, 1.0)};
        }
    }
    return std::nullopt;
}

}  // namespace headroom::transports::satip
