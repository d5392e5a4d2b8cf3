#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "core/input/feed.hpp"
#include "core/input/packet_store.hpp"
#include "core/stage/stage.hpp"
#include "core/stage/stage_data.hpp"
#include "headroom/packet.hpp"
#include "headroom/time.hpp"
#include "mpeg/tables/pmt.hpp"

namespace headroom::engine {

/// What one viewer's session plays. It fills a feed of its own, which an output then reads like that of an input.
class SessionSource {
public:
    struct Programme {
        tables::Pmt pmt;
        Pid pmt_pid;
        std::uint16_t transport_stream_id = 0;
        std::int64_t peak_bitrate = 0;
    };

    struct Status {
        std::string_view state;  ///< paused, playing, finished or failed
        std::string error;
        Ticks position{};
        std::uint64_t stalls = 0;  ///< Times that the disk was behind.
        std::vector<mux::StageStatus> stages;
    };

    virtual ~SessionSource() = default;

    virtual const Programme& programme() const = 0;
    virtual const mux::Feed& feed() const = 0;
    /// These two are as those of a FeedWriter.
    virtual void set_reader(std::function<mux::Index()> oldest_needed) = 0;
    virtual void set_remultiplexed() = 0;

    /// Puts its PAT and PMT into the feed before there is anything to play, so that an output can plan for it.
    virtual void announce(const std::shared_ptr<const mux::StageData>& stage_data, Instant now) = 0;
    /// Takes up any changes, and any new stage data. `announce` and `play` do so by themselves.
    virtual void prepare(const std::shared_ptr<const mux::StageData>& stage_data) = 0;
    /// Gives the feed the packets whose times lie before `until`. Time in which it is not called counts as a pause.
    virtual void play(const std::shared_ptr<const mux::StageData>& stage_data, Instant from, Instant until) = 0;
    /// Ends it as a damaged file would.
    virtual void fail(const std::string& error) = 0;

    /// False while it is paused.
    virtual bool is_playing() const = 0;
    /// Whether its content has ended or failed.
    virtual bool is_over() const = 0;
    /// The names of the data that the viewer asked for, and that has been sent in full since the last call.
    virtual std::vector<std::string> take_sent() = 0;
    /// Why some of its data does not go out as it should; empty if all does.
    virtual std::string trouble() const = 0;
    virtual Status status() const = 0;

    /// Whether it has had nothing to play since that time.
    bool is_still_since(Instant time) const { return !feed().started() || feed().pace().back().time < time; }
};

}  // namespace headroom::engine
