#pragma once

#include <chrono>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "headroom/packet.hpp"
#include "headroom/time.hpp"

namespace headroom::privatestuff {

/// Records of privatestuff, in the order in which they are sent.
struct Records {
    Bytes bytes;
    std::vector<std::uint32_t> ends;
    std::vector<std::uint32_t> crcs;  ///< Sorted.

    ByteView operator[](std::size_t at) const {
        return ByteView{bytes}.first(ends[at]).subspan(at == 0 ? 0 : ends[at - 1]);
    }
};

/// A message for privatestuff stages.
struct Message {
    /// What has not gone by then is dropped.
    static constexpr Duration kLife = std::chrono::minutes{1};

    std::uint64_t serial = 0;  ///< From 1.
    Instant posted;
    std::vector<std::string> outputs;
    std::optional<std::uint16_t> service;
    Records records;
    std::string name;
};

/// The mail for privatestuff stages.
struct PrivateMail {
    std::map<std::string, std::shared_ptr<const Records>> rotations;  ///< By `PrivateStageSettings::files_key`.
    std::vector<std::shared_ptr<const Message>> messages;             ///< The oldest first.
};

}  // namespace headroom::privatestuff
