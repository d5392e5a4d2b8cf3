#include "mpeg/tables/descriptor.hpp"

#include "base/bytes/wire.hpp"

namespace headroom::tables {
namespace {

/// Where each PID stands in the body of a CA descriptor.
std::vector<std::size_t> places_of_ca_pids(ByteView body, CaMessages messages) {
    constexpr std::uint8_t kMediaGuard = 0x01;  // The first byte of its CA_system_IDs.
    if (body.size() < 4) {
        return {};
    }
    // In a PMT, MediaGuard repeats 15 bytes that start with a PID. In the CAT, it counts entries of 4 bytes that do.
    const bool is_ecm_list = messages == CaMessages::ecms && body.size() % 15 == 2;
    const bool is_emm_list = messages == CaMessages::emms && body.size() > 4 && body.size() == 5 + 4U * body[4];
    std::vector<std::size_t> places{2};
    for (std::size_t at = is_ecm_list ? 17 : 5;
         body[0] == kMediaGuard && (is_ecm_list || is_emm_list) && at < body.size(); at += is_ecm_list ? 15 : 4) {
        places.push_back(at);
    }
    return places;
}

}  // namespace

std::vector<Descriptor> descriptors(ByteView loop) {
    std::vector<Descriptor> found;
    for (Reader in{loop}; in.has_more();) {
        const Descriptor descriptor{in.u8(), in.sized8()};
        if (in.ok()) {
            found.push_back(descriptor);
        }
    }
    return found;
}

std::optional<ByteView> find_descriptor(ByteView loop, std::uint8_t tag) {
    for (const Descriptor& descriptor : descriptors(loop)) {
        if (descriptor.tag == tag) {
            return descriptor.body;
        }
    }
    return std::nullopt;
}

void append_descriptor(Bytes& loop, std::uint8_t tag, ByteView body) {
    Writer{loop}.u8(tag).sized8(body);
}

Bytes without_descriptors(ByteView loop, std::initializer_list<std::uint8_t> tags) {
    Bytes kept;
    for (const auto& [tag, body] : descriptors(loop)) {
        if (std::ranges::count(tags, tag) == 0) {
            append_descriptor(kept, tag, body);
        }
    }
    return kept;
}

std::vector<Pid> ca_pids(ByteView loop, CaMessages messages) {
    std::vector<Pid> pids;
    remap_ca_pids(
        loop, [&](Pid pid) { return pids.emplace_back(pid); }, messages);
    return pids;
}

Bytes remap_ca_pids(ByteView loop, const std::function<Pid(Pid)>& map, CaMessages messages) {
    Bytes result = copy_of(loop);
    for (const auto& [tag, body] : descriptors(loop)) {
        for (const std::size_t place : places_of_ca_pids(tag == kCaTag ? body : ByteView{}, messages)) {
            const auto at = static_cast<std::size_t>(body.data() - loop.data()) + place;
            const Pid pid = Reader{loop.subspan(at)}.pid();
            const unsigned mapped = (pid != kNullPid ? map(pid) : pid).value();
            result[at] = static_cast<std::uint8_t>((result[at] & 0xE0U) | mapped >> 8U);
            result[at + 1] = static_cast<std::uint8_t>(mapped);
        }
    }
    return result;
}

}  // namespace headroom::tables
