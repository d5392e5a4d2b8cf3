#include "lineup/read_guide.hpp"

#include <fmt/format.h>

#include "cctz/time_zone.h"
#include "lineup/effect.hpp"
#include "lineup/keys.hpp"
#include "lineup/languages.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"

namespace headroom::lineup {
namespace {

std::filesystem::path read_sent_path(const Field& field, Reading& reading, const std::string& what) {
    std::filesystem::path path = reading.path(field);
    reading.put_on_air(field, path, what);
    return path;
}

Result<std::string> parse_language_tag(std::string_view text) {
    std::string code = language_code(text);
    return code.empty() ? Result<std::string>{Failure{in_quotes(text) + " is not a language; write it like de or ger"}}
                        : code;
}

/// It keeps what the keys do not name.
void read_xmltv(const Mapping& keys, Reading& reading, Xmltv& xmltv) {
    if (const Field* sources = xmltv.sources.empty() ? keys.require("xmltv") : keys.find("xmltv")) {
        xmltv.sources.clear();
        for (const Field& item : sources->items(64)) {
            const bool is_url = item.text().value_or("").find("://") != std::string::npos;
            xmltv.sources.push_back(is_url ? XmltvSource{.url = item.parsed(parse_http_url).value_or(Secret{})}
                                           : XmltvSource{read_sent_path(item, reading, "the listings")});
        }
        if (xmltv.sources.empty()) {
            sources->fail("give at least one file or URL");
        }
    }
    if (const Field* refresh = keys.find("refresh")) {
        xmltv.refresh = refresh->duration(std::chrono::seconds{1}, std::chrono::hours{168}).value_or(xmltv.refresh);
    }
    if (const Field* languages = keys.find("languages")) {
        xmltv.languages.clear();
        for (const Field& item : languages->items(8)) {
            xmltv.languages.push_back(item.parsed(parse_language_tag).value_or(""));
        }
    }
}

Result<std::string> parse_timezone(std::string_view text) {
    const auto is_plain = [](unsigned char each) {
        return std::isalnum(each) != 0 || each == '/' || each == '_' || each == '+' || each == '-';
    };
    cctz::time_zone zone;
    if (text.empty() || text[0] == '/' || !std::ranges::all_of(text, is_plain) ||
        !cctz::load_time_zone(std::string{text}, &zone)) {
        return Failure{in_quotes(text) + " is not a time zone that this machine knows; write it like Europe/Berlin"};
    }
    return std::string{text};
}

void read_guide_extent(const Mapping& keys, GuideStage& stage) {
    if (const Field* days = keys.find("days")) {
        stage.days = days->number<int>(1, 28).value_or(1);
    }
    if (const Field* timeslot = keys.find("timeslot")) {
        const Duration length =
            timeslot->duration(std::chrono::minutes{10}, std::chrono::hours{3}).value_or(std::chrono::hours{1});
        if (length % std::chrono::minutes{1} != Duration::zero() ||
            std::chrono::hours{24} % length != Duration::zero()) {
            timeslot->fail("it is whole minutes, and a day is a whole number of them");
        } else {
            stage.timeslot_minutes = static_cast<int>(length / std::chrono::minutes{1});
        }
    }
    if (const Field* channels = keys.find("channels")) {
        for (const Field& item : channels->items(10'000)) {
            stage.channels.push_back(item.text().value_or(""));
        }
    }
    if (const Field* zone = keys.find("timezone")) {
        stage.timezone = zone->parsed(parse_timezone).value_or("UTC");
    }
}

void read_guide_pids(const Mapping& keys, const Output& output, GuideStage& stage) {
    if (const Field* count = keys.find("data_pids")) {
        stage.data_pids = count->number<int>(1, 64).value_or(1);
    }
    for (const auto& [key, pid] :
         {std::pair{"first_video_pid", &stage.first_video_pid}, {"first_data_pid", &stage.first_data_pid}}) {
        if (const Field* field = keys.find(key)) {
            *pid = Pid{field->number<std::uint16_t>(0x33, GuideStage::kLastPid - 64).value_or(pid->value())};
        }
    }
    if (const Field* number = keys.find("number")) {
        stage.number = number->number<std::uint16_t>(1, 65'400).value_or(stage.number);
    }
    const GuidePids pids{stage, stage.channels.size()};
    const Pid last_data{stage.first_data_pid.value() + pids.prime() - 1U};
    const std::set<Pid> taken = Asked{output}.pids;
    if (stage.first_video_pid >= stage.map_pid() && stage.first_video_pid <= last_data) {
        keys.field().fail(fmt::format("first_video_pid lies among its other PIDs, {} to {}",
                                      format_pid(stage.map_pid()), format_pid(last_data)));
    } else if (const std::string objection = pids.objection(); !objection.empty()) {
        keys.field().fail(objection);
    } else if (const auto clash = taken.lower_bound(stage.map_pid()); clash != taken.end() && *clash <= last_data) {
        keys.field().fail(fmt::format("PID {} is already taken in this output; move the guide's with `first_data_pid`",
                                      format_pid(*clash)));
    }
}

void read_guide_rate(const Mapping& keys, const Output& output, GuideStage& stage) {
    const Field* bitrate = keys.find("bitrate");
    if (!output.bitrate) {
        keys.field().fail("a guide needs an output with a constant `bitrate`");
    } else if (bitrate != nullptr) {
        stage.bitrate =
            bitrate->bitrate(std::min<std::int64_t>(1'000'000, *output.bitrate), *output.bitrate).value_or(0);
    } else if (!output.services.empty()) {
        keys.field().fail(
            "the output has services too, so give the guide a `bitrate`, and the output as much `reserve`");
    } else {
        stage.bitrate = *output.bitrate;
    }
    if (stage.bitrate > 0 && stage.bitrate < 1'000'000) {
        keys.field().fail("a guide needs at least 1M");
    }
}

GuideStandIn read_guide_stand_in(const Field& field, Reading& reading) {
    const Mapping keys{field, kGuideStandInKeys};
    GuideStandIn stand_in;
    if (const Field* at = keys.require("at")) {
        stand_in.minute = at->parsed(parse_time_of_day).value_or(0);
    }
    if (const Field* page = keys.find("page")) {
        stand_in.page = page->number<int>(1, 1000).value_or(1);
    }
    if (const Field* file = keys.require("file")) {
        stand_in.file = read_sent_path(*file, reading, "a page of the guide");
    }
    return stand_in;
}

}  // namespace

Listings read_listings(const Field& field, Reading& reading) {
    const Mapping keys{field, kListingsKeys, "xmltv"};
    Listings listings;
    read_xmltv(keys, reading, listings.xmltv);
    if (const Field* days = keys.find("days")) {
        listings.days = days->number<int>(0, 64).value_or(0);
    }
    if (const Field* other = keys.find("other")) {
        listings.other = other->flag().value_or(true);
    }
    if (const Field* bitrate = keys.find("bitrate")) {
        listings.bitrate = bitrate->bitrate(10'000, 1'000'000).value_or(listings.bitrate);
    }
    if (const Field* country = keys.find("country")) {
        listings.country = country->text().value_or("902");
        std::ranges::transform(listings.country, listings.country.begin(),
                               [](unsigned char each) { return std::toupper(each); });
        if (listings.country.size() != 3 ||
            !std::ranges::all_of(listings.country, [](unsigned char each) { return std::isalnum(each) != 0; })) {
            country->fail("it is a code of three letters from ISO 3166, such as DEU");
        }
    }
    return listings;
}

GuideStage read_guide_stage(const Field& field, Reading& reading, const Output& output) {
    constexpr std::array<std::string_view, 2> kCodecs{"mpeg2", "h264"};
    const Mapping keys{field, kGuideKeys, "xmltv"};
    GuideStage stage{.output = output.name,
                     .xmltv = reading.lineup.listings.value_or(Listings{}).xmltv,
                     .ntsc = output.standard == Standard::atsc};
    read_xmltv(keys, reading, stage.xmltv);
    read_guide_extent(keys, stage);
    read_guide_pids(keys, output, stage);
    read_guide_rate(keys, output, stage);
    const Field* codec = keys.find("codec");
    stage.h264 = codec != nullptr && codec->choice(kCodecs) == 1U;
    if (const Field* audio = keys.find("audio")) {
        stage.audio = read_sent_path(*audio, reading, "the guide's sound");
    }
    if (const Field* viewership = keys.find("viewership")) {
        stage.viewership = read_sent_path(*viewership, reading, "the guide's viewership");
    }
    if (const Field* threshold = keys.find("threshold")) {
        stage.threshold = threshold->parsed(parse_share).value_or(0);
    }
    const Field* stand_ins = keys.find("stand_ins");
    for (const Field& item : stand_ins != nullptr ? stand_ins->items(64) : std::vector<Field>{}) {
        stage.stand_ins.push_back(read_guide_stand_in(item, reading));
    }
    if (!stages_of<GuideStage>(output).empty()) {
        field.fail("an output has one guide");
    }
    return stage;
}

}  // namespace headroom::lineup
