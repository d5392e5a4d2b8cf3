#include "features/guide/stage/guide_receiver.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/pes.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::guide {
namespace {

constexpr std::size_t kLargestReceivedPicture = 256U << 10U;

}  // namespace

void GuideReceiver::push(const Packet& packet) {
    if (packet.transport_error() || !packet.has_payload()) {
        return;
    }
    if (tables_.reads(packet.pid())) {
        tables_.push(packet, 0);
        if (std::exchange(generation_, tables_.generation()) != tables_.generation()) {
            find_map();
        }
    } else if (const auto page = pages_.find(packet.pid()); page != pages_.end()) {
        take_video(page->second, packet);
    } else if (const auto assembler = assemblers_.find(packet.pid()); assembler != assemblers_.end()) {
        assembler->second.push(packet, [this](ByteView bytes) { take_section(bytes); });
    }
}

void GuideReceiver::find_map() {
    tables_.forget_before(mux::kEndless);
    for (const std::uint16_t program : tables_.programs()) {
        const mux::PmtVersion* pmt_version = tables_.pmt_version_at(program, mux::kEndless);
        for (const tables::Component& component : pmt_version != nullptr && pmt_version->pmt
                                                      ? std::span{pmt_version->pmt->components}
                                                      : std::span<const tables::Component>{}) {
            if (const auto mark = tables::find_descriptor(component.descriptors, tables::kRegistrationTag);
                mark && text_of(*mark) == tables::kGuideMapMark) {
                assemblers_.try_emplace(component.pid);
            }
        }
    }
}

void GuideReceiver::take_section(ByteView bytes) {
    const auto section = Section::parse(bytes);
    if (section && section->table_id() == tables::kGuideMapId && map_sections_.push(*section)) {
        auto map = tables::decode_guide_map(map_sections_.table());
        if (map) {
            follow(std::move(*map));
        }
    }
    const auto page =
        section && section->table_id() == tables::kGuideTextId ? pages_.find(Pid{section->extension()}) : pages_.end();
    if (page != pages_.end() && page->second.text.push(*section)) {
        Bytes whole;
        for (const Bytes& body : page->second.text.table().bodies) {
            Writer{whole}.bytes(body);
        }
        // A PID goes to a later timeslot when its own is over, and the map may tell of that after the text does.
        auto text = tables::decode_guide_text(whole);
        page->second.page.text = text && text->start == page->second.page.entry.start ? std::move(text) : std::nullopt;
    }
}

void GuideReceiver::follow(tables::GuideMap map) {
    auto old = std::exchange(pages_, {});
    for (const tables::GuideMap::Entry& entry : map.entries) {
        const auto kept = old.find(entry.video_pid);
        const bool is_same = kept != old.end() && map_->stream_type == map.stream_type &&
                             kept->second.page.entry.start == entry.start && kept->second.page.entry.page == entry.page;
        (pages_[entry.video_pid] = is_same ? std::move(kept->second) : Reception{}).page.entry = entry;
        assemblers_.try_emplace(entry.data_pid);
    }
    map_ = std::move(map);
}

void GuideReceiver::take_video(Reception& reception, const Packet& packet) const {
    const auto header = read_pes_header(packet);
    const bool follows = reception.counter && packet.counter() == (*reception.counter + 1) % 16 &&
                         reception.coming.size() < kLargestReceivedPicture;
    reception.counter = header || follows ? std::optional{packet.counter()} : std::nullopt;
    if (header || !follows) {
        reception.coming.clear();
    }
    if (reception.counter) {
        Writer{reception.coming}.bytes(
            packet.payload().subspan(header ? std::min(header->size, packet.payload().size()) : 0));
    }
    // Each picture closes with the end of a sequence.
    if (text_of(reception.coming)
            .ends_with(std::string_view{map_->stream_type == 0x1B ? "\0\0\1\x0A" : "\0\0\1\xB7", 4})) {
        reception.page.picture = std::exchange(reception.coming, {});
        reception.page.picture_crc = crc32(reception.page.picture);
        reception.counter.reset();
    }
}

const GuideReceiver::Page* GuideReceiver::page(Pid video_pid) const {
    const auto found = pages_.find(video_pid);
    return found == pages_.end() ? nullptr : &found->second.page;
}

}  // namespace headroom::guide
