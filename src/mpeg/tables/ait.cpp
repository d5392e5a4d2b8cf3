#include "mpeg/tables/ait.hpp"

#include "mpeg/tables/descriptor.hpp"
#include "mpeg/tables/dsmcc.hpp"
#include "base/bytes/wire.hpp"

namespace headroom::tables {
namespace {

constexpr std::uint8_t kAitId = 0x74;
constexpr std::uint16_t kHbbtvApplication = 0x0010;

Bytes encode_application(const Application& application) {
    constexpr std::uint8_t kLabel = 1;
    Bytes loop;
    // The basic profile in version 1.1.1, bound to its service, and visible to all.
    append_descriptor(loop, 0x00, Bytes{5, 0, 0, 1, 1, 1, 0xFF, 1, kLabel});
    append_descriptor(loop, 0x02, Bytes{0, 1, kLabel, 0x7F, application.component_tag});
    Bytes name;
    Writer{name}.bytes(bytes_of("und")).sized8(bytes_of(application.name));
    append_descriptor(loop, 0x01, name);
    append_descriptor(loop, 0x15, bytes_of(std::string_view{application.path}.substr(0, 255)));
    Bytes entry;
    Writer{entry}.u32(application.organisation).u16(application.id).u8(application.autostart ? 1 : 2).sized12(loop);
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

Component ait_component(Pid pid, std::uint8_t version) {
    Component component{kPrivateSections, pid};
    Writer{component.descriptors}.u8(0x6F).u8(3).u16(0x8000U | kHbbtvApplication).u8(0xE0U | version);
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
