#include <charconv>
#include <headroom/tuner.hpp>
#include <sstream>

#include "base/bytes/plain_text.hpp"
#include "headroom/tuner.hpp"

namespace headroom {
namespace {

using Words = std::vector<std::string>;

template <typename T>
std::optional<T> sdp_number(const Words& words, std::size_t at) {
    const std::string_view text = at < words.size() ? words[at] : std::string_view{};
    T value{};
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
    return error == std::errc{} && (end == text.end() || *end == '/') ? std::optional{value} : std::nullopt;
}

/// `a=rtcp:8027 IN IP4 h` gives `a=rtcp`, `8027`, `in`, `ip4` and `h`; `c=IN IP4 h` gives `c=`, `in`, `ip4` and `h`.
Words sdp_words(std::string line) {
    std::ranges::transform(line, line.begin(),
                           [](char each) { return each >= 'A' && each <= 'Z' ? static_cast<char>(each + 32) : each; });
    line = std::string{without_utf8_mark(line)};
    line.erase(0, line.find_first_not_of(" \t"));
    if (const std::size_t colon = line.find(':'); line.starts_with("a=") && colon != std::string::npos) {
        line[colon] = ' ';
    } else if (line.size() > 2 && line[1] == '=') {
        line.insert(2, " ");
    }
    Words words;
    std::istringstream stream{line};
    for (std::string word; stream >> word;) {
        words.push_back(word);
    }
    return words;
}

class SdpReader {
public:
    /// False if the line is one that matters, and is malformed.
    bool read(const Words& words) {
        const std::string& key = words[0];
        if (key == "m=") {
            return ++media_ > 1 || (channel.port = sdp_number<std::uint16_t>(words, 2).value_or(0)) != 0;
        }
        if (media_ > 1) {
            return true;
        }
        if (key == "c=") {
            channel.group = words.size() == 4 ? words[3].substr(0, words[3].find('/')) : "";
            return !channel.group.empty();
        }
        if (key == "a=source-filter" && words.size() > 1 && words[1] == "incl") {
            return !(channel.source = words.size() >= 6 ? words[5] : "").empty();
        }
        if (key == "a=rtcp") {
            channel.server = words.size() == 5 ? words[4] : "";
            return (channel.server_port = sdp_number<std::uint16_t>(words, 1).value_or(0)) != 0;
        }
        if (key == "a=x-headroom-channel" || (key == "a=ssrc" && !channel.ssrc)) {
            return (channel.ssrc = sdp_number<std::uint32_t>(words, 1)).has_value();
        }
        return key != "a=x-headroom-copy" || (channel.copy_ssrc = sdp_number<std::uint32_t>(words, 1));
    }

    ChannelDescription channel;

private:
    int media_ = 0;
};

}  // namespace

std::optional<ChannelDescription> ChannelDescription::parse(std::string_view sdp, std::string& fault) {
    SdpReader reader;
    for (std::size_t line = 1; !sdp.empty(); ++line) {
        const std::size_t end = std::min(sdp.size(), sdp.find_first_of("\r\n"));
        if (const Words words = sdp_words(std::string{sdp.substr(0, end)}); !words.empty() && !reader.read(words)) {
            fault = "line " + std::to_string(line) + ": this " + words[0] + " line is malformed";
            return std::nullopt;
        }
        sdp.remove_prefix(std::min(sdp.size(), end + (sdp.substr(end).starts_with("\r\n") ? 2 : 1)));
    }
    if (reader.channel.port == 0 || reader.channel.group.empty()) {
        fault = std::string{"it has no "} + (reader.channel.port == 0 ? "m=" : "c=") +
                " line, so it is no SDP description of a channel";
        return std::nullopt;
    }
    return reader.channel;
}

}  // namespace headroom
