#pragma once
#include <filesystem>
#include <headroom/packet.hpp>
#include <vector>

#include "base/text/secret.hpp"
#include "config/alarm_kinds.hpp"
#include "config/section.hpp"
#include "core/stage/stage.hpp"

namespace headroom::guide {

inline constexpr monitor::AlarmKind kListingsFailed{"listings_failed", monitor::Severity::major};
inline constexpr monitor::AlarmKind kGuideFailed{"guide_failed", monitor::Severity::major};

struct XmltvLocation {
    std::filesystem::path path;  ///< Either this is set, or the URL.
    Secret url;

    std::string key() const { return url.empty() ? path.string() : url.reveal(); }
    bool operator==(const XmltvLocation&) const = default;
};

/// Where programmes come from.
struct XmltvSettings {
    std::vector<XmltvLocation> sources;
    Duration refresh = std::chrono::hours{1};  ///< Of URLs.
    std::vector<std::string> languages;        ///< ISO 639-2, the best first; none for any.

    bool operator==(const XmltvSettings&) const = default;
};

struct ListingsSettings {
    XmltvSettings xmltv;
    int days = 8;
    bool other = true;
    std::int64_t bitrate = 1'000'000;
    std::string country = "902";  ///< Of ratings. ETSI TS 101 162 has this for all countries.

    bool operator==(const ListingsSettings&) const = default;
};

/// An operator's picture or clip, in place of one page of every day.
struct GuideStandIn {
    int minute = 0;  ///< Of the day, in the guide's time zone.
    int page = 1;
    std::filesystem::path file;

    bool operator==(const GuideStandIn&) const = default;
};

struct GuideStageSettings {
    static constexpr int kChannelsOnAPage = 10;
    static constexpr unsigned kLastPid = 0x1CFF;  ///< Above it are those of other stages and of ATSC.

    std::string output;
    XmltvSettings xmltv;
    std::vector<std::string> channels;  ///< XMLTV ids; none for all.
    int days = 2;
    int timeslot_minutes = 30;
    int data_pids = 12;
    Pid first_video_pid{0x400};
    Pid first_data_pid{0x3C0};
    std::uint16_t number = 64'000;  ///< Of its first programme.
    bool h264 = false;
    bool ntsc = false;         ///< 480 lines at 29.97 Hz, and a twelve-hour clock.
    std::int64_t bitrate = 0;  ///< With its share of the tables.
    std::string timezone = "UTC";
    std::filesystem::path audio;  ///< These two may be empty.
    std::filesystem::path viewership;
    double threshold = 0.05;
    std::vector<GuideStandIn> stand_ins;

    Pid map_pid() const { return Pid{first_data_pid.value() - 3U}; }
    Pid pcr_pid() const { return Pid{first_data_pid.value() - 2U}; }
    Pid audio_pid() const { return Pid{first_data_pid.value() - 1U}; }
    static std::string key() { return "guide"; }
    std::string spell() const;
    std::unique_ptr<mux::Stage> make() const;
    bool operator==(const GuideStageSettings&) const = default;
};

/// Which PIDs the pages of a guide have. Timeslots are counted from 1970 in UTC, and pages from 0.
class GuidePids {
public:
    GuidePids(const GuideStageSettings& settings, std::size_t channels);

    /// The largest that is not above the number; 1 for 1.
    static int largest_prime(int limit);

    int prime() const { return prime_; }
    int pages() const { return pages_; }
    int timeslots() const { return days_ * in_a_day_; }
    int page_step() const { return page_step_; }
    int day_step() const { return day_step_; }
    /// It may be beyond any PID.
    unsigned last_video_pid() const;
    /// Why it does not fit; empty if it does.
    std::string objection() const;

    Pid video(std::int64_t timeslot, int page) const;
    Pid data(Pid video) const { return Pid{first_data_.value() + video.value() % static_cast<unsigned>(prime_)}; }

private:
    Pid first_video_;
    Pid first_data_;
    int days_;
    int in_a_day_;
    int pages_;
    int prime_;
    int page_step_;
    int day_step_;
};

inline std::optional<ListingsSettings> listings_of(const lineup::Lineup& lineup) {
    const auto* listings = lineup.sections.find<ListingsSettings>();
    return listings != nullptr ? std::optional{*listings} : std::nullopt;
}

lineup::Section section();

}  // namespace headroom::guide
