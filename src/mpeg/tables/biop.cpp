#include "mpeg/tables/biop.hpp"

#include <algorithm>
#include <array>

namespace headroom::tables {
namespace {

using namespace std::string_view_literals;

constexpr std::uint32_t kBiopMagic = 0x42494F50;
constexpr std::uint32_t kBiopProfile = 0x49534F06;
constexpr std::uint32_t kObjectLocation = 0x49534F50;
constexpr std::uint32_t kConnectionBinder = 0x49534F40;
constexpr std::array kObjectKindNames{"srg\0"sv, "dir\0"sv, "fil\0"sv};

ByteView kind_bytes(ObjectKind kind) {
    return bytes_of(kObjectKindNames.at(static_cast<std::size_t>(kind)));
}

ObjectKind kind_named(ByteView name) {
    constexpr std::array kLongNames{"DSM::ServiceGateway\0"sv, "DSM::Directory\0"sv, "DSM::File\0"sv};
    return static_cast<ObjectKind>(
        std::min(std::ranges::find(kObjectKindNames, text_of(name)) - kObjectKindNames.begin(),
                 std::ranges::find(kLongNames, text_of(name)) - kLongNames.begin()));
}

Bytes size_info(ObjectKind kind, std::uint64_t size) {
    Bytes info;
    if (kind == ObjectKind::file) {
        Writer{info}.u64(size);
    }
    return info;
}

void write_reference(Writer& out, const ObjectReference& object) {
    constexpr std::uint16_t kDeliveryUse = 0x0016;
    constexpr std::uint32_t kDiiTimeoutMicroseconds = 600'000'000;
    Bytes location;
    Writer{location}.u32(object.place.carousel).u16(object.place.module).u8(1).u8(0).sized8(bytes_of(object.place.key));
    Bytes binder;
    Writer{binder}
        .u8(1)
        .u16(0)
        .u16(kDeliveryUse)
        .u16(object.tag)
        .u8(10)
        .u16(1)
        .u32(object.transaction)
        .u32(kDiiTimeoutMicroseconds);
    Bytes profile;
    Writer{profile}.u8(0).u8(2).u32(kObjectLocation).sized8(location).u32(kConnectionBinder).sized8(binder);
    out.sized32(kind_bytes(object.kind)).u32(1).u32(kBiopProfile).sized32(profile);
}

std::optional<ObjectReference> read_reference(Reader& in) {
    const ByteView type = in.sized32();
    in.bytes((4 - type.size() % 4) % 4);
    std::optional<ObjectReference> found;
    for (std::uint32_t profiles = in.u32(); profiles > 0 && in.ok(); --profiles) {
        const bool is_biop = in.u32() == kBiopProfile;
        Reader profile{in.sized32()};
        for (unsigned parts = is_biop ? profile.u16() & 0xFFU : 0; parts > 0; --parts) {
            const bool is_location = profile.u32() == kObjectLocation;
            Reader part{profile.sized8()};
            ObjectPlace place{part.u32(), part.u16()};
            part.u16();
            place.key = text_of(part.sized8());
            found = is_location && part.ok() ? ObjectReference{kind_named(type), std::move(place)} : found;
        }
    }
    return found;
}

Bytes biop_message(ObjectKind kind, const std::string& key, ByteView info, ByteView body) {
    Bytes head;
    Writer{head}.sized8(bytes_of(key)).sized32(kind_bytes(kind)).sized16(info).u8(0);
    Bytes message;
    Writer{message}.u32(kBiopMagic).u32(0x01000000).u32(head.size() + 4 + body.size()).bytes(head).sized32(body);
    return message;
}

}  // namespace

Bytes encode_file(const std::string& key, ByteView content) {
    Bytes body;
    Writer{body}.sized32(content);
    return biop_message(ObjectKind::file, key, size_info(ObjectKind::file, content.size()), body);
}

Bytes encode_folder(ObjectKind kind, const std::string& key, const std::vector<Binding>& bindings) {
    Bytes body;
    Writer out{body};
    out.u16(bindings.size());
    for (const auto& [name, object, size] : bindings) {
        out.u8(1)
            .sized8(bytes_of(name + '\0'))
            .sized8(kind_bytes(object.kind))
            .u8(object.kind == ObjectKind::file ? 1 : 2);
        write_reference(out, object);
        out.sized16(size_info(object.kind, size));
    }
    return biop_message(kind, key, {}, body);
}

Bytes encode_gateway(const ObjectReference& root) {
    Bytes info;
    Writer out{info};
    write_reference(out, root);
    out.u8(0).u8(0).u16(0);
    return info;
}

std::optional<ObjectPlace> decode_gateway(ByteView info) {
    Reader in{info};
    const auto root = read_reference(in);
    return root ? std::optional{root->place} : std::nullopt;
}

std::map<std::string, Object> objects_in(ByteView module) {
    std::map<std::string, Object> objects;
    for (Reader in{module}; in.u32() == kBiopMagic;) {
        in.u32();
        Reader message{in.sized32()};
        const std::string key{text_of(message.sized8())};
        const ObjectKind kind = kind_named(message.sized32());
        message.sized16();
        for (unsigned contexts = message.u8(); contexts > 0; --contexts) {
            message.u32();
            message.sized16();
        }
        const ByteView body = message.sized32();
        if (!message.ok()) {
            break;
        }
        objects[key] = {kind, body};
    }
    return objects;
}

std::optional<ByteView> decode_file(const Object& object) {
    Reader in{object.body};
    const ByteView content = in.sized32();
    return in.ok() ? std::optional{content} : std::nullopt;
}

std::optional<std::vector<Binding>> decode_folder(const Object& object) {
    std::vector<Binding> bindings;
    Reader in{object.body};
    for (unsigned count = in.u16(); count > 0 && in.ok(); --count) {
        std::string_view name;
        for (unsigned parts = in.u8(); parts > 0; --parts) {
            name = text_of(in.sized8());
            in.sized8();
        }
        in.u8();
        auto reference = read_reference(in);
        in.sized16();
        if (reference) {
            bindings.push_back({std::string{name.substr(0, name.find_last_not_of('\0') + 1)}, std::move(*reference)});
        }
    }
    return in.ok() ? std::optional{std::move(bindings)} : std::nullopt;
}

}  // namespace headroom::tables
