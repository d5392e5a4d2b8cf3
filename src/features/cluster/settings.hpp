#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "config/alarm_kinds.hpp"
#include "config/lineup.hpp"
#include "config/section.hpp"
#include "headroom/time.hpp"

namespace headroom::cluster {

inline constexpr monitor::AlarmKind kEtcdLost{"etcd_lost", monitor::Severity::major};
inline constexpr monitor::AlarmKind kNodeCutOff{"node_cut_off", monitor::Severity::critical};
inline constexpr monitor::AlarmKind kNodeDuplicate{"node_duplicate", monitor::Severity::critical};
inline constexpr monitor::AlarmKind kNodeUnreachable{"node_unreachable", monitor::Severity::major};
inline constexpr monitor::AlarmKind kOutputUnplaced{"output_unplaced", monitor::Severity::critical};

struct ClusterSettings {
    std::vector<std::string> etcd;  ///< URLs without a last slash.
    std::string node;
    std::string name = "headroom";
    std::string host = "0.0.0.0";  ///< Where the other nodes reach this one.
    std::uint16_t port = 0;
    std::int64_t capacity = 1'000'000'000;
    Duration lease = std::chrono::seconds{2};
    bool sends_when_cut_off = false;
    std::string user;  ///< Each of these five may be empty.
    std::filesystem::path password_file;
    std::filesystem::path tls_ca;
    std::filesystem::path tls_cert;
    std::filesystem::path tls_key;
    bool operator==(const ClusterSettings&) const = default;
};

inline std::optional<ClusterSettings> settings_of(const lineup::Lineup& lineup) {
    const auto* settings = lineup.sections.find<ClusterSettings>();
    return settings != nullptr ? std::optional{*settings} : std::nullopt;
}

lineup::Section section();

}  // namespace headroom::cluster
