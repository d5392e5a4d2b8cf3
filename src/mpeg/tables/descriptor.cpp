#include "mpeg/tables/descriptor.hpp"

#include "base/bytes/wire.hpp"

namespace headroom::tables {
namespace {

std::optional<Pid> ca_pid(const Descriptor& descriptor) {
    Reader in{descriptor.body};
    in.u16();  // CA_system_ID
    const Pid pid = in.pid();
    return descriptor.tag == kCaTag && in.ok() && pid != kNullPid ? std::optional{pid} : std::nullopt;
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

std::vector<Pid> ca_pids(ByteView loop) {
    std::vector<Pid> pids;
    for (const Descriptor& descriptor : descriptors(loop)) {
        if (const auto pid = ca_pid(descriptor)) {
            pids.push_back(*pid);
        }
    }
    return pids;
}

Bytes remap_ca_pids(ByteView loop, const std::function<Pid(Pid)>& map) {
    Bytes result = copy_of(loop);
    for (const Descriptor& descriptor : descriptors(loop)) {
        if (const auto pid = ca_pid(descriptor)) {
            const auto at = static_cast<std::size_t>(descriptor.body.data() - loop.data()) + 2;
            const unsigned mapped = map(*pid).value();
            result[at] = static_cast<std::uint8_t>((result[at] & 0xE0U) | mapped >> 8U);
            result[at + 1] = static_cast<std::uint8_t>(mapped);
        }
    }
    return result;
}

}  // namespace headroom::tables
