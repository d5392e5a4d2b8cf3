#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "lineup/secret.hpp"
#include "ts/result.hpp"

namespace headroom::lineup {

enum class Direction { input, output };

/// Where a stream comes from or goes to.
struct Address {
    enum class Scheme { udp, rtp, file, device, standard_stream, srt };

    struct Srt {
        bool listens = false;
        Secret passphrase;
        std::filesystem::path passphrase_file;  ///< Where that came from, or empty.
        std::string passphrase_fault;           ///< Why that file cannot be read. The address then stays closed.
        std::string stream_id;
        std::optional<int> latency_ms;
        int key_bytes = 0;  ///< Zero leaves it to the other side.
        bool operator==(const Srt&) const = default;
    };

    Scheme scheme = Scheme::file;
    std::string text;  ///< As it was written, but for a passphrase and a stream id.

    std::string host;    ///< A numeric address in its usual form. An SRT caller may have a name.
    std::string source;  ///< Of a source-specific group, or empty.
    bool ipv6 = false;
    bool multicast = false;
    std::uint16_t port = 0;  ///< For a capture file, the flow to take, or zero for the first.
    std::string interface;   ///< A name or an IPv4 address, or empty.
    std::optional<int> ttl;
    std::optional<int> dscp;

    std::filesystem::path path;
    bool loop = false;

    Srt srt;
    std::vector<Address> twin;  ///< At most one: the other path of an input by SMPTE 2022-7.
    bool has_fec = false;       ///< Of an input.

    bool is_udp() const { return scheme == Scheme::udp || scheme == Scheme::rtp; }
    bool is_network() const { return is_udp() || scheme == Scheme::srt; }
    /// Where SMPTE 2022-1 has the FEC of its columns, and that of its rows.
    std::array<Address, 2> fec_addresses() const;
    /// Whether both lead to one socket address, file or stream.
    bool same_place(const Address& other) const;
    bool operator==(const Address&) const = default;
};

/// Relative paths start at `folder`. No name is looked up.
Result<Address> parse_address(std::string_view text, Direction direction, const std::filesystem::path& folder);

/// The `HOST:PORT` of a server.
Result<Address> parse_listen(std::string_view text);

/// Whether this name or numeric address, with or without brackets, can only mean this machine.
bool is_loopback(std::string_view host);

/// Whether it leads to this machine or is link-local, as a cloud's metadata service is.
bool is_local(std::string_view host);

/// A failure does not repeat the URL, which may hold a password.
Result<Secret> parse_http_url(std::string_view text);

}  // namespace headroom::lineup
