#pragma once

#include <map>
#include <optional>
#include <string>

#include "base/bytes/wire.hpp"

namespace headroom::tables {

/// The files and folders in an object carousel's modules (ETSI TS 102 809, B.2.3).

enum class ObjectKind { root, folder, file, other };

struct ObjectPlace {
    std::uint32_t carousel = 0;
    std::uint16_t module = 0;
    std::string key;

    bool operator==(const ObjectPlace&) const = default;
};

/// What an IOR says.
struct ObjectReference {
    ObjectKind kind = ObjectKind::other;
    ObjectPlace place;
    std::uint8_t tag = 0;           ///< Where its DII is sent.
    std::uint32_t transaction = 0;  ///< Of its DII.
};

struct Binding {
    std::string name;  ///< Of at most 254 bytes.
    ObjectReference object;
    std::uint64_t file_size = 0;
};

/// Each makes one BIOP message.
Bytes encode_file(const std::string& key, ByteView content);
Bytes encode_folder(ObjectKind kind, const std::string& key, const std::vector<Binding>& bindings);

/// The ServiceGatewayInfo of a DSI.
Bytes encode_gateway(const ObjectReference& root);
std::optional<ObjectPlace> decode_gateway(ByteView info);

/// It borrows its module.
struct Object {
    ObjectKind kind = ObjectKind::other;
    ByteView body;
};

/// By their keys, up to the first that is malformed.
std::map<std::string, Object> objects_in(ByteView module);
std::optional<ByteView> decode_file(const Object& object);
/// Each has only its name, kind and place. Objects outside any carousel are left out.
std::optional<std::vector<Binding>> decode_folder(const Object& object);

}  // namespace headroom::tables
