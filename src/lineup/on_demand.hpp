#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "headroom/packet.hpp"
#include "lineup/address.hpp"

namespace headroom::lineup {

/// The lineup's assets, content and sessions as plain, checked values.

inline constexpr std::size_t kMaxMappedAssets = 16;  ///< Of one piece of content, or one session.

/// An asset with its insertion rate (AIR) and count (AIC).
struct Insertion {
    std::string asset;
    double share = 1;                     ///< Of the NULL packets.
    std::optional<std::int64_t> bitrate;  ///< In place of the share.
    std::optional<int> count;             ///< Nothing for ever.
    bool by_packet = false;               ///< The count is of each packet, and the asset goes once.
    std::optional<Pid> pid;

    bool operator==(const Insertion&) const = default;
};

struct AssetsStage {
    std::optional<std::uint16_t> service;
    Insertion insertion;

    bool operator==(const AssetsStage&) const = default;
};

struct Asset {
    std::string name;
    std::filesystem::path path;  ///< Either this is set, or the origin.
    Secret origin;
    std::filesystem::path token_file;  ///< These two are for the origin, and may be empty.
    std::filesystem::path ca_file;
    Duration refresh = std::chrono::seconds{1};
    bool compress = true;
    std::optional<std::uint8_t> component_tag;

    bool operator==(const Asset&) const = default;
};

/// An asset for set-tops that have all of these capabilities.
struct Variant {
    std::string asset;
    std::vector<std::string> needs;

    bool operator==(const Variant&) const = default;
};

struct MappedAsset {
    Insertion insertion;
    std::vector<std::string> needs;
    std::vector<Variant> variants;  ///< The first that fits takes the asset's place.

    bool operator==(const MappedAsset&) const = default;
};

/// What a set-top with these capabilities gets of a mapping. No asset comes twice.
std::vector<Insertion> insertions_for(const std::vector<MappedAsset>& mapping,
                                      const std::vector<std::string>& capabilities);

struct Content {
    std::string name;
    std::filesystem::path file;
    std::vector<MappedAsset> assets;

    bool operator==(const Content&) const = default;
};

/// A range of addresses.
class Subnet {
public:
    /// `10.1.0.0/16`, `2001:db8::/32`, or one address.
    static Result<Subnet> parse(std::string_view text);

    /// `host` is numeric.
    bool holds(const std::string& host) const;
    const std::string& text() const { return text_; }
    bool operator==(const Subnet&) const = default;

private:
    std::string text_;
    std::array<std::uint8_t, 16> address_{};  // IPv4 is mapped into IPv6.
    unsigned bits_ = 0;
};

bool any_holds(const std::vector<Subnet>& networks, const std::string& host);

struct Sessions {
    std::vector<std::string> outputs;
    std::optional<Address> rtsp;
    std::vector<Subnet> networks{*Subnet::parse("127.0.0.0/8"), *Subnet::parse("::1")};
    std::int64_t unicast_bitrate = 1'000'000'000;
    Duration timeout = std::chrono::minutes{2};
    std::size_t max_sessions = 5000;
    std::size_t max_per_client = 8;  ///< RTSP sessions of one address.

    bool allows(const std::string& host) const { return any_holds(networks, host); }
    bool operator==(const Sessions&) const = default;
};

}  // namespace headroom::lineup
