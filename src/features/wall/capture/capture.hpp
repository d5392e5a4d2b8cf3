#pragma once

#include "core/input/feed.hpp"
#include "features/wall/sample.hpp"
#include "mpeg/video/codec.hpp"

namespace headroom::wall {

/// Takes one Sample of a programme from an input's packets, as they come. It holds none of them back in the feed.
class Capture {
public:
    explicit Capture(std::uint16_t program) : program_{program} {}

    /// Reads what is new. Call it on the input's worker, several times within the input's latency.
    void read(const mux::Feed& feed);

    /// Whether it has all that it can get.
    bool is_done() const { return is_listed_ && picture_.is_done && sound_.is_done; }
    bool waits_only_for_sound() const { return is_listed_ && picture_.is_done; }
    /// Its PMT lists sound, of which nothing has come.
    bool misses_sound() const { return !sound_.is_done && !sound_.first_pts; }
    bool is_listed() const { return is_listed_; }
    bool has_video() const { return picture_.pid != kNullPid; }
    bool is_scrambled() const { return picture_.is_scrambled || sound_.is_scrambled; }
    /// A picture that is not whole is left out.
    Sample take_sample();

private:
    struct Track {
        Pid pid;
        Excerpt excerpt;
        bool is_done = true;
        bool has_begun = false;
        bool is_scrambled = false;
        std::size_t header_left = 0;
        std::optional<Pcr> first_pts;

        void append(const Packet& packet);
    };

    void choose_tracks(const tables::Pmt& pmt);
    void take_video(const Packet& packet);
    void take_audio(const Packet& packet);

    std::uint16_t program_;
    bool is_listed_ = false;
    mux::Index next_ = -1;
    Track picture_;
    Track sound_;
    video::Codec codec_ = video::Codec::other;
};

}  // namespace headroom::wall
