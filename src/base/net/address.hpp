#pragma once
#include <array>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "base/text/secret.hpp"

namespace headroom {

enum class Direction { input, output };

/// What the rest of the program may know of the transport that an address names. By default it is that of a file.
struct Scheme {
    std::string_view name = "file";
    bool is_live = false;     ///< Its packets come when the source sends them, and not when they are asked for.
    bool is_network = false;  ///< It has a host and a port, and no path.
    bool is_udp = false;      ///< It is plain datagrams without a connection, so it may be multicast or have FEC.
    bool has_rtp = false;     ///< An output sends RTP. An input detects that by itself.
    bool is_standard_stream = false;
    bool has_one_reader = false;    ///< Two inputs cannot share an address, unless it is a multicast group.
    bool calls_or_listens = false;  ///< A caller may name its host.
    bool takes_passphrase = false;  ///< No message may quote any part of such an address.
    unsigned descriptors = 1;       ///< How many file descriptors one address needs.

    bool operator==(const Scheme&) const = default;
};

inline constexpr Scheme kUdpScheme{
    .name = "udp", .is_live = true, .is_network = true, .is_udp = true, .has_one_reader = true};
inline constexpr Scheme kRtpScheme{
    .name = "rtp", .is_live = true, .is_network = true, .is_udp = true, .has_rtp = true, .has_one_reader = true};

/// Where a stream comes from or goes to.
struct Address {
    Scheme scheme;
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

    bool listens = false;
    Secret passphrase;
    std::filesystem::path passphrase_file;  ///< Where that came from, or empty.
    std::string passphrase_fault;           ///< Why that file cannot be read. The address then stays closed.
    std::string stream_id;
    std::map<std::string, int> options;  ///< Those that only its transport understands.

    std::vector<Address> twin;  ///< At most one: the other path of an input by SMPTE 2022-7.
    bool has_fec = false;       ///< Of an input.

    bool is_udp() const { return scheme.is_udp; }
    bool is_rtp() const { return scheme.has_rtp; }
    bool is_network() const { return scheme.is_network; }
    bool is_standard_stream() const { return scheme.is_standard_stream; }
    bool is_file() const { return !scheme.is_live; }
    bool is_device() const { return scheme.is_live && !path.empty(); }
    /// Where SMPTE 2022-1 has the FEC of its columns, and that of its rows.
    std::array<Address, 2> fec_addresses() const;
    /// Whether both lead to one socket address, file or stream.
    bool same_place(const Address& other) const;
    bool operator==(const Address&) const = default;
};

/// Whether this name or numeric address, with or without brackets, can only mean this machine.
bool is_loopback(std::string_view host);

/// Whether it leads to this machine or is link-local, as a cloud's metadata service is.
bool is_local(std::string_view host);

bool is_host_name(std::string_view text);

/// `HOST:PORT`, with an IPv6 address in brackets.
std::string spell_endpoint(const std::string& host, std::uint16_t port);

/// Fails if it is too short or too long.
std::optional<Failure> set_passphrase(const std::string& passphrase, Address& address);

}  // namespace headroom
