#pragma once

#include <functional>

#include "headroom/packet.hpp"

namespace headroom::tables {

inline constexpr std::uint8_t kRegistrationTag = 0x05;
inline constexpr std::uint8_t kCaTag = 0x09;
inline constexpr std::uint8_t kLanguageTag = 0x0A;
inline constexpr std::uint8_t kServiceTag = 0x48;
inline constexpr std::uint8_t kLinkageTag = 0x4A;
inline constexpr std::uint8_t kCaIdentifierTag = 0x53;
inline constexpr std::uint8_t kScramblingTag = 0x65;
inline constexpr std::uint8_t kAdaptationDataTag = 0x97;  // SCTE 128-2, 6.3.2.3.

struct Descriptor {
    std::uint8_t tag = 0;
    ByteView body;
};

/// The descriptors of a loop, up to the first that overruns it. They borrow the loop.
std::vector<Descriptor> descriptors(ByteView loop);
std::optional<ByteView> find_descriptor(ByteView loop, std::uint8_t tag);
/// The body holds at most 255 bytes.
void append_descriptor(Bytes& loop, std::uint8_t tag, ByteView body);

/// The loop without the descriptors that have one of these tags.
Bytes without_descriptors(ByteView loop, std::initializer_list<std::uint8_t> tags);

/// The private bytes of a CA descriptor differ between a PMT and the CAT.
enum class CaMessages { ecms, emms };

/// The PIDs that a loop's CA descriptors name, with those that MediaGuard names in its private bytes.
std::vector<Pid> ca_pids(ByteView loop, CaMessages messages = CaMessages::ecms);
/// The loop with each of those PIDs replaced.
Bytes remap_ca_pids(ByteView loop, const std::function<Pid(Pid)>& map, CaMessages messages = CaMessages::ecms);

}  // namespace headroom::tables
