#include "mpeg/tables/ait.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/dsmcc.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::tables {
namespace {

constexpr std::uint8_t kApplicationSignallingTag = 0x6F;
constexpr std::uint8_t kAutostart = 1;
constexpr std::uint8_t kPresent = 2;

/// Where the control code of each application stands in the body of a section.
std::vector<std::size_t> places_of_control_codes(ByteView body) {
    std::vector<std::size_t> places;
    Reader section{body};
    section.sized12();
    for (Reader in{section.sized12()}; in.has_more();) {
        const ByteView header = in.bytes(7);
        if (in.sized12(); in.ok()) {
            places.push_back(&header.back() - body.data());
        }
    }
    return places;
}

Bytes encode_application(const Application& application) {
    constexpr std::uint8_t kLabel = 1;
    Bytes loop;
    // The basic profile in version 1.1.1, bound to its service, and visible to all.
    append_descriptor(loop, 0x00, Bytes{5, 0, 0, 1, 1, 1, 0xFF, 1, kLabel});
    append_descriptor(loop, 0x02, Bytes{0, 1, kLabel, 0x7F, application.component_tag});
    Bytes name;
    Writer{name}.bytes(bytes_of("und")).sized8(encode_text(application.name, 251));
    append_descriptor(loop, 0x01, name);
    append_descriptor(loop, 0x15, bytes_of(std::string_view{application.path}.substr(0, 255)));
    Bytes entry;
    Writer{entry}
        .u32(application.organisation)
        .u16(application.id)
        .u8(application.autostart ? kAutostart : kPresent)
        .sized12(loop);
    return entry;
}

}  // namespace

Table encode_ait(const std::vector<Application>& applications) {
    std::vector<Bytes> entries;
    std::ranges::transform(applications, std::back_inserter(entries), encode_application);
    Table table{kAitId, kHbbtvApplication};
    for (const Run& run : pack(entries, kMaxBody - 4)) {
        Writer{table.bodies.emplace_back()}.sized12({}).sized12(run.bytes);
    }
    return table;
}

Table merge_aits(const Table& broadcaster, Table added) {
    bool has_autostart = false;
    for (const Bytes& body : broadcaster.bodies) {
        has_autostart = has_autostart || std::ranges::any_of(places_of_control_codes(body),
                                                             [&](std::size_t at) { return body[at] == kAutostart; });
    }
    for (Bytes& body : added.bodies) {
        for (const std::size_t at : places_of_control_codes(body)) {
            body[at] = has_autostart && body[at] == kAutostart ? kPresent : body[at];
        }
    }
    added.bodies.insert(added.bodies.begin(), broadcaster.bodies.begin(), broadcaster.bodies.end());
    added.bodies.resize(std::min<std::size_t>(added.bodies.size(), 256));
    return added;
}

bool is_ait(const Component& component) {
    return component.stream_type == kPrivateSections &&
           find_descriptor(component.descriptors, kApplicationSignallingTag);
}

bool is_hbbtv_ait(const Component& component) {
    Reader in{find_descriptor(component.descriptors, kApplicationSignallingTag).value_or(ByteView{})};
    bool lists_hbbtv = !in.has_more();  // The list may be left empty.
    for (; in.has_more(); in.u8()) {
        lists_hbbtv = (in.u16() & 0x7FFFU) == kHbbtvApplication || lists_hbbtv;
    }
    return is_ait(component) && lists_hbbtv;
}

Component ait_component(Pid pid, std::uint8_t version) {
    Component component{kPrivateSections, pid};
    Writer{component.descriptors}
        .u8(kApplicationSignallingTag)
        .u8(3)
        .u16(0x8000U | kHbbtvApplication)
        .u8(0xE0U | version);
    return component;
}

Component hbbtv_carousel_component(Pid pid, std::uint8_t tag) {
    constexpr std::uint16_t kHbbtvBroadcastId = 0x0123;
    Component component = carousel_component(pid, tag);
    component.descriptors.resize(component.descriptors.size() - 2);
    Writer{component.descriptors}.u16(kHbbtvBroadcastId);
    return component;
}

}  // namespace headroom::tables
