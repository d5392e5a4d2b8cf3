#pragma once

#include <memory>

#include "features/guide/settings.hpp"

namespace headroom::guide {

/// One page of a guide, packetised. It never changes, so any number of threads send from it.
struct GuidePage {
    /// A PES packet with time stamps of zero, on the NULL PID and without counters. A clip has several.
    using Picture = std::vector<Packet>;

    std::shared_ptr<const std::vector<Picture>> pictures;
    std::vector<Packet> text;
};

struct GuideSound {
    struct Piece {
        std::vector<Packet> packets;  ///< As those of a picture.
        Duration length{};
    };

    std::uint8_t stream_type = 0;
    std::vector<Piece> pieces;
};

/// A guide as far as it has been drawn.
struct GuideContent {
    /// How long a picture of a clip is shown.
    static constexpr Duration kClipStep = std::chrono::milliseconds{200};

    struct Timeslot {
        bool popular = false;
        std::vector<std::shared_ptr<const GuidePage>> pages;  ///< Null for one that is not drawn yet.
    };

    GuideStageSettings settings;
    std::size_t channels = 0;
    std::int64_t first_timeslot = 0;  ///< Counted from 1970.
    std::vector<Timeslot> timeslots;  ///< It reaches further than the guide, so that each is ready when its turn comes.
    std::shared_ptr<const GuideSound> sound;
};

/// The mail for guide stages.
struct GuideMail {
    std::map<std::string, std::shared_ptr<const GuideContent>> by_output;
};

}  // namespace headroom::guide
