#pragma once

#include "core/input/input_tables.hpp"
#include "mpeg/tables/guide.hpp"

namespace headroom::guide {

/// Follows the PMTs to a guide's map, and the map to its pages.
class GuideReceiver {
public:
    struct Page {
        tables::GuideMap::Entry entry;
        Bytes picture;  ///< As an elementary stream; empty until it has come.
        std::optional<tables::GuideText> text;
        std::uint32_t picture_crc = 0;

        bool is_whole() const { return !picture.empty() && text; }
    };

    void push(const Packet& packet);

    const std::optional<tables::GuideMap>& map() const { return map_; }
    /// Null if the map has none on that PID.
    const Page* page(Pid video_pid) const;

private:
    struct Reception {
        Page page;
        Bytes coming;
        std::optional<unsigned> counter;  // Nothing between pictures.
        tables::TableCollector text;
    };

    void find_map();
    void take_section(ByteView bytes);
    void follow(tables::GuideMap map);
    void take_video(Reception& reception, const Packet& packet) const;

    mux::InputTables tables_;
    std::uint64_t generation_ = 0;

    tables::TableCollector map_sections_;
    std::optional<tables::GuideMap> map_;
    std::map<Pid, SectionAssembler> assemblers_;
    std::map<Pid, Reception> pages_;
};

}  // namespace headroom::guide
