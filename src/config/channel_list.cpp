#include "config/channel_list.hpp"

#include <map>

#include <fmt/format.h>

#include "base/bytes/plain_text.hpp"
#include "base/text/words.hpp"
#include "config/reading.hpp"

namespace headroom::lineup {
namespace {

/// What follows the tag of a line: attributes such as `tvg-id="a"`, and after the first bare comma, a title.
class ListLine {
public:
    explicit ListLine(std::string_view text) {
        while (!(text = trimmed(text)).empty() && !text.starts_with(',')) {
            const std::string_view name = text.substr(0, text.find_first_of("=, \t"));
            text.remove_prefix(name.size());
            if (!text.starts_with('=')) {
                continue;
            }
            const bool is_quoted = text.starts_with("=\"") || text.starts_with("='");
            const std::string_view ends = is_quoted ? text.substr(1, 1) : ", \t";
            text.remove_prefix(is_quoted ? 2 : 1);
            const std::string_view value = text.substr(0, text.find_first_of(ends));
            text.remove_prefix(std::min(text.size(), value.size() + (is_quoted ? 1 : 0)));
            attributes_[lower(name)] = printable(trimmed(value));
        }
        title_ = printable(trimmed(text.substr(text.empty() ? 0 : 1)));
    }

    const std::string& title() const { return title_; }
    /// The first of these attributes that has a value; or an empty string.
    std::string first_of(std::initializer_list<const char*> names) const {
        const auto* found = std::ranges::find_if(
            names, [&](const char* name) { return attributes_.contains(name) && !attributes_.at(name).empty(); });
        return found == names.end() ? "" : attributes_.at(*found);
    }

private:
    std::map<std::string, std::string> attributes_;
    std::string title_;
};

ChannelList::Channel listed_channel(const ListLine& line) {
    return {.name = line.title().empty() ? line.first_of({"tvg-name"}) : line.title(),
            .number = line.first_of({"tvg-chno", "channel-number", "tvg-num"}),
            .xmltv_id = line.first_of({"tvg-id"}),
            .is_radio = lower(line.first_of({"radio"})) == "true"};
}

}  // namespace

bool is_channel_list_name(std::string_view name) {
    return lower(name).ends_with(".m3u") || lower(name).ends_with(".m3u8");
}

Result<ChannelList> parse_channel_list(std::string_view bytes) {
    const std::string whole = decoded(bytes);
    ChannelList list;
    ChannelList::Channel next;
    int number = 0;
    for (std::string_view text = whole; !text.empty();) {
        const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
        text.remove_prefix(std::min(text.size(), line.size() + (text.substr(line.size()).starts_with("\r\n") ? 2 : 1)));
        ++number;
        const std::string_view content = trimmed(line);
        const std::string tag = lower(content.substr(0, content.find_first_of(": \t")));
        if (tag == "#ext-x-targetduration" || tag == "#ext-x-stream-inf") {
            return Failure{fmt::format(
                "{}: this is a playlist of HLS, and not a list of channels; give its http:// address", number)};
        }
        if (tag == "#extm3u") {
            const std::string urls = ListLine{content.substr(tag.size())}.first_of({"url-tvg", "x-tvg-url", "tvg-url"});
            list.xmltv_url = urls.substr(0, urls.find(",http"));
        } else if (tag == "#extinf") {
            list.channels.insert(list.channels.end(), next.line > 0 ? 1 : 0, next);
            next = listed_channel(ListLine{content.substr(tag.size())});
            next.line = number;
        } else if (lower(content).starts_with("#extvlcopt:http-")) {
            next.has_headers = true;
        } else if (!content.empty() && !content.starts_with('#')) {
            next.line = number;
            next.address = content.substr(0, content.find('|'));
            next.has_headers = next.has_headers || next.address.size() < content.size();
            list.channels.push_back(std::exchange(next, {}));
        }
        if (list.channels.size() > kMaxStreams) {
            return Failure{
                fmt::format("{}: it has more than {} channels; keep only those that you want", number, kMaxStreams)};
        }
    }
    list.channels.insert(list.channels.end(), next.line > 0 ? 1 : 0, next);
    return list.channels.empty() ? Result<ChannelList>{Failure{"1: it lists no channel"}} : list;
}

}  // namespace headroom::lineup
