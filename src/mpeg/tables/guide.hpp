#pragma once

#include <string>

#include "mpeg/tables/table.hpp"

namespace headroom::tables {

/// The tables of the guide multiplex. docs/reference/guide-format.md gives their layout. Times are seconds since 1970.

inline constexpr std::uint8_t kGuideMapId = 0xF3;
inline constexpr std::uint8_t kGuideTextId = 0xF4;
/// The format_identifier by which a PMT marks the PID of the map.
inline constexpr std::string_view kGuideMapMark = "HRGM";

struct GuideMap {
    struct Entry {
        std::uint32_t start = 0;
        std::uint16_t page = 0;  ///< From 0.
        bool popular = false;
        bool on_air = false;  ///< Else it is not drawn yet.
        Pid video_pid;
        Pid data_pid;

        bool operator==(const Entry&) const = default;
    };

    std::uint16_t timeslot_minutes = 0;
    std::uint16_t pages = 0;  ///< In each timeslot.
    std::uint8_t stream_type = 0;
    Pid audio_pid;
    Pid pcr_pid;
    std::vector<Entry> entries;  ///< By timeslot from the present one, then by page.
};

Table encode(const GuideMap& map);
std::optional<GuideMap> decode_guide_map(const Table& table);

/// What is behind one page. Text is UTF-8, and places are in the pixels of its picture.
struct GuideText {
    struct Box {
        std::uint16_t x = 0;
        std::uint16_t y = 0;
        std::uint16_t width = 0;
        std::uint16_t height = 0;
    };
    struct Cell {
        Box box;
        std::uint32_t start = 0;
        std::uint32_t stop = 0;
        std::string times;  ///< As they are shown, in the guide's time zone.
        std::string title;
        std::string synopsis;
    };
    struct Row {
        Box box;  ///< Of the channel's name.
        std::string channel;
        std::vector<Cell> cells;
    };

    std::uint32_t start = 0;
    std::uint16_t page = 0;
    std::uint16_t pages = 0;
    std::uint16_t width = 0;
    std::uint16_t height = 0;
    std::string heading;
    std::vector<Row> rows;
};

/// The table's bodies, end to end.
Bytes encode(const GuideText& text);
std::optional<GuideText> decode_guide_text(ByteView bytes);

}  // namespace headroom::tables
