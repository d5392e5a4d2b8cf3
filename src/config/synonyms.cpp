#include "config/synonyms.hpp"

#include <algorithm>
#include <array>

#include "base/text/words.hpp"

namespace headroom::lineup {

namespace {

/// Each key, and its other names in folded form, each between spaces.
constexpr std::array<std::pair<std::string_view, std::string_view>, 29> kSynonyms{{
    {"channel", " lcn logicalchannel logicalchannelnumber channelnumber virtualchannel chno major "},
    {"hd_channel", " hdlcn hdsimulcast simulcast "},
    {"channel_numbers", " lcn lcntype lcnformat dialect "},
    {"visible", " hidden hide "},
    {"number", " sid serviceid id pnr programnumber programmenumber "},
    {"program", " programme service "},
    {"name", " servicename title label networkname "},
    {"provider", " serviceprovider providername broadcaster "},
    {"type", " servicetype "},
    {"xmltv_id", " epg epgid tvgid xmltv "},
    {"transport_stream_id", " tsid tid streamid id "},
    {"original_network_id", " onid "},
    {"id", " nid networkid bouquetid "},
    {"timezone", " tz zone utcoffset offset "},
    {"frequency", " freq rf "},
    {"symbol_rate", " sr baud baudrate "},
    {"modulation", " qam constellation "},
    {"code_rate", " fec "},
    {"transmission_mode", " fft mode carriers "},
    {"delivery", " frequency freq modulation symbolrate qam rf "},
    {"bitrate", " rate muxrate cbr bandwidth "},
    {"url", " address destination dest source src uri "},
    {"services", " channels programs programmes "},
    {"input", " source src from "},
    {"language", " lang "},
    {"charset", " encoding codepage "},
    {"scramble", " scrambling encrypt encryption biss "},
    {"scrambled", " encrypted ca freeca fta "},
    {"listings", " epg xmltv eit "},
}};

}  // namespace

std::string_view key_by_meaning(std::string_view name, std::span<const std::string_view> keys) {
    const std::string word = " " + folded(name) + " ";
    for (const auto& [key, others] : kSynonyms) {
        if (others.find(word) != std::string_view::npos && std::ranges::count(keys, key) > 0) {
            return key;
        }
    }
    return {};
}

}  // namespace headroom::lineup
