#include "config/key_kinds.hpp"

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "config/read_service.hpp"

namespace headroom::lineup {

namespace {

constexpr std::size_t kMostDescriptorBytes = 512;

Result<Bytes> parse_descriptor(std::string_view text) {
    auto bytes = parse_hex(text);
    if (bytes && (bytes->size() < 2 || (*bytes)[1] + 2U != bytes->size())) {
        return Failure{"a descriptor is a tag, a length, and that many bytes"};
    }
    return bytes;
}

}  // namespace

Bytes read_descriptor_loop(const Field& field) {
    Bytes loop;
    for (const Field& item : field.items(kMaxRules)) {
        Writer{loop}.bytes(item.parsed(parse_descriptor).value_or(Bytes{}));
    }
    if (loop.size() > kMostDescriptorBytes) {
        field.fail(fmt::format("the descriptors hold more than {} bytes", kMostDescriptorBytes));
    }
    return loop;
}

Spelt spell_descriptor_loop(const Bytes& loop) {
    return if_not_empty(fmt::format("{:02X}", fmt::join(loop, " ")));
}

Schema descriptor_loop_schema() {
    return schema::list(schema::matching("^(0x)?([0-9a-fA-F]{2}[ :]*){2,}$"), kMaxRules);
}

}  // namespace headroom::lineup
