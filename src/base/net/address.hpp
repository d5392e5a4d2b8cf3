#pragma once
#include <array>
#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/result.hpp"
#include "base/text/secret.hpp"
#include "headroom/time.hpp"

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
    bool at_sign_listens = false;   ///< An `@` before the host makes the address a listener's.
    bool is_url = false;            ///< An input asks a server for it. Its path and its query are for that server.
    bool has_credentials = false;   ///< Any part of such a URL but its host may be a secret.
    bool has_backlog = false;       ///< Its packets come in bursts, and are played from a backlog.
    bool is_http = false;
    bool filters_pids = false;  ///< Its source sends only the PIDs that it is asked for.
    std::uint16_t usual_port = 0;
    unsigned shortest_passphrase = 10;
    unsigned descriptors = 1;  ///< How many file descriptors one address needs.

    bool operator==(const Scheme&) const = default;
};

inline constexpr Scheme kUdpScheme{
    .name = "udp", .is_live = true, .is_network = true, .is_udp = true, .has_one_reader = true};
inline constexpr Scheme kRtpScheme{
    .name = "rtp", .is_live = true, .is_network = true, .is_udp = true, .has_rtp = true, .has_one_reader = true};

/// What the lineup says of an input that comes by HTTP.
struct HttpSettings {
    Secret headers;  ///< One to a line.
    std::filesystem::path headers_file;
    std::optional<std::int64_t> max_bitrate;  ///< These two limit the choice among the variants of HLS.
    std::optional<int> max_height;
    std::vector<std::string> languages;  ///< Of the audio renditions to take. Without any, all are taken.

    bool operator==(const HttpSettings&) const = default;
};

/// Where a stream comes from or goes to.
struct Address {
    Scheme scheme;
    std::string text;  ///< As it was written, but without anything that may be a secret.
    Secret whole;      ///< Of a URL, or an address that may have a passphrase: all that was written.

    std::string host;    ///< A numeric address in its usual form. A peer may have a name.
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
    std::string secret_fault;  ///< Why that file, or the one with its headers, cannot be read. It then stays closed.
    std::string stream_id;
    std::map<std::string, int> options;  ///< Those that only its transport understands.

    HttpSettings http;
    std::optional<Duration> backlog;

    std::vector<Address> twin;  ///< At most one: the other path of an input by SMPTE 2022-7.
    bool has_fec = false;       ///< Of an input.

    bool is_udp() const { return scheme.is_udp; }
    bool is_rtp() const { return scheme.has_rtp; }
    bool is_network() const { return scheme.is_network; }
    bool is_standard_stream() const { return scheme.is_standard_stream; }
    bool is_file() const { return !scheme.is_live; }
    bool is_device() const { return scheme.is_live && !path.empty(); }
    bool has_names() const;
    /// The same address with the numeric one that its host's name stands for.
    Address at_host(const std::string& numeric) const;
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
