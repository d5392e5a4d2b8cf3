#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <tuple>

#include "headroom/packet.hpp"

namespace headroom {

/// Privatestuff: files and messages in the transport_private_data of adaptation fields. docs/how-to/privatestuff.md
/// gives the format.
inline constexpr std::uint8_t kPrivateTag = 0xF5;
inline constexpr std::size_t kLargestPrivateFile = 64U << 20U;

enum class PrivateKind : std::uint8_t { file, message };

/// Whether that is a relative UTF-8 path of at most 255 bytes, without control characters or a name that is empty, `.`
/// or `..`.
bool is_private_name(std::string_view name);

/// The transport_private_data of a packet; empty if it has none, or if its adaptation field is malformed.
ByteView private_data_of(const Packet& packet);

/// Puts files together from the packets of any PIDs. A damaged record is dropped, and a later round makes up for it.
class PrivateReceiver {
public:
    struct File {
        PrivateKind kind;
        std::string name;  ///< is_private_name holds for it.
        Bytes content;
    };
    /// A file is given when it is whole, and again only when it has changed.
    using Handler = std::function<void(File file)>;

    /// Beyond `most_held` bytes of unfinished files, it forgets the one that it has not heard of for longest.
    explicit PrivateReceiver(std::uint8_t tag = kPrivateTag, std::size_t most_held = 4 * kLargestPrivateFile)
        : tag_{tag}, most_held_{most_held} {}

    void push(const Packet& packet, const Handler& handler);

    /// The names of those that it has had a part of, and never the whole.
    std::vector<std::string> unfinished() const;
    std::uint64_t dropped_records() const { return dropped_; }
    /// How many records have come of files that were whole already.
    std::uint64_t repeats() const { return repeats_; }

private:
    struct Reading {
        Bytes record;  // Empty between records.
        unsigned sequence = 128;
    };
    using Name = std::pair<PrivateKind, std::string>;
    using Edition = std::pair<std::uint32_t, std::uint32_t>;  // Size and CRC.
    using Identity = std::pair<Name, Edition>;
    struct Draft {
        Bytes start;
        std::map<std::size_t, Bytes> later;  // By offset.
        std::size_t held = 0;
        std::uint64_t heard = 0;
    };

    void take_fragment(Reading& reading, ByteView fragment, const Handler& handler);
    void take_record(ByteView record, const Handler& handler);
    void forget(std::map<Identity, Draft>::iterator draft);

    std::uint8_t tag_;
    std::size_t most_held_;
    std::map<Pid, Reading> readings_;
    std::map<Identity, Draft> drafts_;
    std::map<std::uint64_t, Identity> by_age_;
    std::map<Name, Edition> given_;
    std::size_t held_ = 0;
    std::uint64_t records_ = 0;
    std::uint64_t dropped_ = 0;
    std::uint64_t repeats_ = 0;
};

}  // namespace headroom
