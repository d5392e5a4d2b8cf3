#pragma once

#include "base/net/subnet.hpp"
#include "config/alarm_kinds.hpp"
#include "config/lineup.hpp"
#include "features/scrambling/cipher/control_word.hpp"

/// What the lineup says of scrambling. docs/reference/lineup.md explains each key.
namespace headroom::scrambling {

inline constexpr monitor::AlarmKind kEcmgLost{"ecmg_lost", monitor::Severity::major};
inline constexpr monitor::AlarmKind kEmmgLost{"emmg_lost", monitor::Severity::major};
inline constexpr monitor::AlarmKind kEmmsDropped{"emms_dropped", monitor::Severity::warning};
inline constexpr monitor::AlarmKind kKeyMissing{"key_missing", monitor::Severity::critical};

enum class Mode { csa, cissa, idsa, biss1, biss2 };

inline constexpr std::array<std::string_view, 5> kModeNames{"csa", "cissa", "idsa", "biss1", "biss2"};
inline constexpr Duration kShortestPeriod = std::chrono::seconds{2};

constexpr std::string_view name_of(Mode mode) {
    return kModeNames.at(static_cast<std::size_t>(mode));
}
constexpr bool has_fixed_key(Mode mode) {
    return mode == Mode::biss1 || mode == Mode::biss2;
}
constexpr Cipher cipher_of(Mode mode) {
    return mode == Mode::idsa ? Cipher::idsa : mode == Mode::csa || mode == Mode::biss1 ? Cipher::csa : Cipher::cissa;
}

/// A key of BISS, and the file that it was read from.
struct FixedKey {
    std::filesystem::path file;
    Secret word;        ///< The bytes of a ControlWord. It is empty after a fault.
    std::string fault;  ///< Only the last good lineup is taken with one, at a start.

    /// Without a key it is random, so that nothing goes out in the clear.
    ControlWord control_word() const;
    bool operator==(const FixedKey&) const = default;
};

struct CaSystem {
    std::string name;
    std::vector<Address> ecmgs;
    std::uint32_t super_cas_id = 0;
    Bytes access_criteria;
    Bytes private_data;
    std::uint8_t version = 3;

    std::uint16_t id() const { return static_cast<std::uint16_t>(super_cas_id >> 16U); }
    /// Systems for which this is the same share their connections.
    std::string connection_key() const;
    bool operator==(const CaSystem&) const = default;
};

/// One entry of `scrambling`.
struct Profile {
    std::string name;
    Mode mode = Mode::csa;
    Duration crypto_period = std::chrono::seconds{10};
    Duration longest_extension = std::chrono::minutes{5};
    bool has_full_keys = false;
    std::vector<CaSystem> systems;
    FixedKey key;

    bool operator==(const Profile&) const = default;
};

struct EmmClient {
    std::uint32_t id = 0;
    Pid pid;
    std::int64_t bitrate = 200'000;
    std::vector<std::string> outputs;  ///< If it is empty: those that scramble for its CA system.
    Bytes private_data;

    std::uint16_t system_id() const { return static_cast<std::uint16_t>(id >> 16U); }
    /// What an output keeps for it, which allows for the packets' headers.
    std::int64_t rate_on_air() const { return bitrate + bitrate / 10; }
    bool operator==(const EmmClient&) const = default;
};

struct EmmgSettings {
    std::optional<Address> listen;
    std::vector<Subnet> networks;
    std::vector<EmmClient> clients;

    bool operator==(const EmmgSettings&) const = default;
};

/// In `Lineup::sections` this is all of it. In an output's `conditional_access` it is the part that the output uses.
struct Settings {
    std::vector<Profile> profiles;
    EmmgSettings emmg;

    /// Null if there is none of that name.
    const Profile* find(const std::string& name) const;
    bool operator==(const Settings&) const = default;
};

/// An input's `descramble`.
struct Descramble {
    Mode mode = Mode::biss1;
    FixedKey key;

    bool operator==(const Descramble&) const = default;
};

/// Such as `0x4AE10000`.
std::string format_id(std::uint32_t id);

}  // namespace headroom::scrambling
