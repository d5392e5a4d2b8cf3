#include "features/guide/guide_json.hpp"

#include "base/text/units.hpp"

namespace headroom::guide {
namespace {

using json::object;

std::string guide_time(std::uint32_t seconds) {
    return format_time(WallTime{std::chrono::seconds{seconds}});
}

object box_json(const tables::GuideText::Box& box) {
    return {{"x", box.x}, {"y", box.y}, {"width", box.width}, {"height", box.height}};
}

object cell_json(const tables::GuideText::Cell& cell) {
    return {{"start", guide_time(cell.start)},
            {"stop", guide_time(cell.stop)},
            {"times", cell.times},
            {"title", cell.title},
            {"synopsis", cell.synopsis},
            {"box", box_json(cell.box)}};
}

object row_json(const tables::GuideText::Row& row) {
    return {{"channel", row.channel}, {"box", box_json(row.box)}, {"cells", array_of(row.cells, cell_json)}};
}

}  // namespace

json::object guide_page_json(const GuideReceiver::Page& page, const tables::GuideMap& map) {
    const tables::GuideMap::Entry& entry = page.entry;
    object document{{"start", guide_time(entry.start)},
                    {"page", entry.page + 1},
                    {"pages", map.pages},
                    {"popular", entry.popular},
                    {"video_pid", entry.video_pid.value()},
                    {"audio_pid", map.audio_pid == kNullPid ? json::value{} : json::value(map.audio_pid.value())},
                    {"data_pid", entry.data_pid.value()}};
    if (page.text) {
        document.insert({{"heading", page.text->heading},
                         {"width", page.text->width},
                         {"height", page.text->height},
                         {"rows", array_of(page.text->rows, row_json)}});
    }
    return document;
}

}  // namespace headroom::guide
