#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "headroom/packet.hpp"
#include "mux/carousel_content.hpp"
#include "mux/guide_content.hpp"
#include "tables/events.hpp"
#include "tables/pmt.hpp"

namespace headroom::mux {

/// One round of an asset, packetised. It never changes, so any number of threads send from it.
struct Asset {
    /// The PID of a sub-stream that has none of its own.
    static constexpr Pid kUsualPid{0x1E00};

    std::vector<tables::Component> streams;
    std::vector<Packet> packets;  ///< In place of a PID, each has its sub-stream's place in `streams`.
    std::vector<Duration> times;  ///< Of each packet in the round; empty unless it is paced.
    Ticks period{};               ///< Of a paced round.
    bool shiftable = false;       ///< Whether its time stamps can run on from round to round.
};

/// Records of privatestuff, in the order in which they are sent.
struct Records {
    Bytes bytes;
    std::vector<std::uint32_t> ends;
    std::vector<std::uint32_t> crcs;  ///< Sorted.

    ByteView operator[](std::size_t at) const {
        return ByteView{bytes}.first(ends[at]).subspan(at == 0 ? 0 : ends[at - 1]);
    }
};

/// A message for privatestuff stages.
struct Message {
    /// What has not gone by then is dropped.
    static constexpr Duration kLife = std::chrono::minutes{1};

    std::uint64_t serial = 0;  ///< From 1.
    Instant posted;
    std::vector<std::string> outputs;
    std::optional<std::uint16_t> service;
    Records records;
    std::string name;
};

/// The bulk data that stages send. It is made elsewhere, and replaced as a whole.
struct StageData {
    std::map<std::string, std::shared_ptr<const Asset>> assets;               ///< By their names in lower case.
    std::map<std::string, std::shared_ptr<const Records>> rotations;          ///< By `PrivateStage::files_key`.
    std::vector<std::shared_ptr<const Message>> messages;                     ///< The oldest first.
    std::map<std::string, std::shared_ptr<const CarouselContent>> carousels;  ///< By their names.
    std::map<std::uint32_t, TagSpan> tags;                                    ///< As the API has set them.
    std::shared_ptr<const tables::EventBook> events;                    ///< Null until the listings have been read.
    std::map<std::string, std::shared_ptr<const GuideContent>> guides;  ///< By their outputs' names.
};

}  // namespace headroom::mux
