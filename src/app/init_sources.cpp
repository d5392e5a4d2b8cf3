#include "app/init_sources.hpp"

#include <regex>
#include <set>

#include <fmt/format.h>

#include "base/net/address_syntax.hpp"
#include "base/text/words.hpp"
#include "config/yaml.hpp"

namespace headroom::cli {
namespace {

std::string name_for(const std::string& title, std::set<std::string>& taken) {
    std::string stem = lower(title.substr(0, 48));
    std::ranges::replace_if(
        stem, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9'); }, '-');
    stem = std::regex_replace(std::regex_replace(stem, std::regex{"-+"}, "-"), std::regex{"^-|-$"}, "");
    if (stem.empty() || stem[0] < 'a' || stem == "null") {
        stem = stem.empty() ? "in" + std::to_string(taken.size() + 1) : "in-" + stem;
    }
    std::string name = stem;
    for (int copy = 2; !taken.insert(name).second; ++copy) {
        name = fmt::format("{}-{}", stem, copy);
    }
    return name;
}

std::optional<Failure> add_source(const std::string& text, const std::filesystem::path& folder,
                                  InitSources::Source source, std::set<std::string>& names, InitSources& all) {
    const auto address = parse_address(text, Direction::input, folder);
    if (!address) {
        return address.failure();
    }
    if (printable(url_of(*address)) != url_of(*address)) {
        return Failure{in_quotes(text) + ": a lineup holds only paths in UTF-8, without control characters"};
    }
    source.input = {name_for(source.listed.name.empty() ? address->path.stem().string() : source.listed.name, names),
                    *address};
    all.sources.push_back(std::move(source));
    return std::nullopt;
}

std::optional<Failure> add_list(const std::filesystem::path& file, std::set<std::string>& names, InitSources& all) {
    const std::string name = printable(file.string());
    const auto bytes = lineup::read_file(file);
    if (!bytes || bytes->size() > lineup::kMaxFileSize) {
        return bytes ? Failure{name + " is larger than 4 MiB; keep only the channels that you want"} : bytes.failure();
    }
    const auto list = lineup::parse_channel_list(*bytes);
    if (!list) {
        return Failure{name + ":" + list.error()};
    }
    all.xmltv_url = all.xmltv_url.empty() ? list->xmltv_url : all.xmltv_url;
    for (const lineup::ChannelList::Channel& channel : list->channels) {
        const std::string place = fmt::format("{}:{}: ", name, channel.line);
        if (channel.address.empty()) {
            all.faults.push_back(place + "the channel has no address");
        } else if (const auto failure =
                       add_source(channel.address, file.parent_path(), {{}, channel, place}, names, all)) {
            all.faults.push_back(place + failure->message);
        }
    }
    return std::nullopt;
}

}  // namespace

std::string url_of(const Address& address) {
    if (!address.whole.empty()) {
        return address.whole.reveal();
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

Result<InitSources> read_init_sources(const std::vector<std::string>& arguments) {
    InitSources all;
    std::set<std::string> names;
    for (const std::string& argument : arguments) {
        const auto address = parse_address(argument, Direction::input, "");
        const bool is_list = address && address->is_file() && lineup::is_channel_list_name(address->path.string());
        if (const auto failure =
                is_list ? add_list(address->path, names, all) : add_source(argument, "", {}, names, all)) {
            return *failure;
        }
    }
    return all;
}

}  // namespace headroom::cli
