#pragma once

#include <headroom/packet.hpp>
#include <ostream>
#include <string_view>
#include <vector>

#include "headroom/packet.hpp"

namespace headroom::fuzz {

/// Gives any bytes to a family of parsers. It must neither crash nor hang.
struct Target {
    std::string_view name;
    void (*run)(ByteView input);
    std::vector<Bytes> (*seeds)();  ///< Sound inputs to start from.
};

inline std::ostream& operator<<(std::ostream& out, const Target& target) {
    return out << target.name;
}

std::span<const Target> targets();

/// In streams.cpp: those that take transport streams.
std::vector<Target> stream_targets();
/// In messages.cpp: those that take datagrams, text and files.
std::vector<Target> message_targets();
/// In downloads.cpp: those that take what servers send.
std::vector<Target> download_targets();
/// In simulcrypt.cpp: those that take what ECMGs and EMMGs send.
std::vector<Target> simulcrypt_targets();

}  // namespace headroom::fuzz
