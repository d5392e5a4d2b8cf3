#pragma once
#include "base/net/address.hpp"
#include "base/net/subnet.hpp"
#include "config/alarm_kinds.hpp"

namespace headroom::zap {

inline constexpr monitor::AlarmKind kChannelFailed{"channel_failed", monitor::Severity::major};
inline constexpr monitor::AlarmKind kAcquisitionFailed{"acquisition_failed", monitor::Severity::warning};

struct ZapChannel {
    std::string name;
    std::string input;  ///< Either this is set, or the output.
    std::string output;
    Address address;  ///< Where receivers find it.
    double burst = 1.5;
    std::optional<std::int64_t> copy_bitrate;  ///< At most one of these two is set.
    std::string copy_input;
    std::optional<std::uint16_t> port;  ///< Its own, in place of that of `listen`.

    bool has_copy() const { return copy_bitrate || !copy_input.empty(); }
    bool operator==(const ZapChannel&) const = default;
};

struct ZapSettings {
    std::optional<Address> listen;
    std::optional<Address> telecom;
    std::vector<Subnet> networks = private_networks();
    std::size_t max_per_client = 8;
    std::int64_t unicast_bitrate = 2'000'000'000;
    std::vector<ZapChannel> channels;

    /// Those of RFC 1918, RFC 6598 and RFC 4193, and loopback.
    static std::vector<Subnet> private_networks();
    bool operator==(const ZapSettings&) const = default;
};

}  // namespace headroom::zap
