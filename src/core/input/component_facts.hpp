#pragma once

#include <bitset>
#include <string_view>

#include "mpeg/audio/dolby_format.hpp"
#include "mpeg/tables/pmt.hpp"

namespace headroom::mux {

/// The coded height of a picture of 576 lines, at most.
inline constexpr unsigned kMostSdLines = 608;

/// What the packets of an input's video and audio show, whatever its tables say of them.
class ComponentFacts {
public:
    struct Facts {
        std::optional<bool> is_scrambled;
        std::optional<audio::DolbyFormat> dolby;  ///< With the most channels and the highest bitrate so far.
        std::optional<unsigned> height;           ///< Of H.264 pictures: the greatest so far.
    };
    /// What one packet has changed.
    struct Change {
        bool scrambling = false;
        bool format = false;
    };

    /// Call it for each new PMT.
    void follow(const tables::Pmt& pmt);
    bool watches(Pid pid) const { return watched_[pid.value()]; }
    /// Takes a packet that starts a PES packet, and says whether any packet of that PID since the last was scrambled.
    Change push(const Packet& packet, bool was_scrambled, Instant now);

    /// All is unknown for a PID that it has not seen.
    Facts of(Pid pid) const { return components_.contains(pid) ? components_.at(pid).facts : Facts{}; }

private:
    struct Component {
        std::string_view coding;
        Facts facts;
        Instant last_scrambled = kLongAgo;
        int clear_units = 0;
        std::optional<audio::DolbyFormat> last_dolby;
    };

    static bool take_dolby(ByteView stream, Component& component);

    std::bitset<kPidCount> watched_;
    std::map<Pid, Component> components_;
};

}  // namespace headroom::mux
