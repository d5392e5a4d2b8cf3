#pragma once

#include <map>

#include "lineup/address.hpp"
#include "tables/component_kind.hpp"
#include "tables/nit.hpp"
#include "tables/psip.hpp"
#include "tables/text.hpp"

/// The lineup as plain, checked values. docs/lineup.md says what each means.
namespace headroom::lineup {

inline constexpr int kFormatVersion = 1;
inline constexpr std::size_t kMaxServices = 250;  ///< Of one output.
inline constexpr std::int64_t kMaxBitrate = 1'000'000'000;

struct Input {
    std::string name;
    Address address;
    tables::Charset charset;
    bool operator==(const Input&) const = default;
};

/// Picks the components for which everything that is set holds.
struct Match {
    std::optional<Pid> pid;
    std::optional<tables::Kind> kind;
    std::optional<std::uint8_t> stream_type;
    std::string language;

    bool picks(const tables::Component& component, const tables::Pmt& pmt) const;
    bool operator==(const Match&) const = default;
};

struct ComponentRule {
    Match match;
    Pid pid;
    bool operator==(const ComponentRule&) const = default;
};

struct Service {
    std::string input;
    std::optional<std::uint16_t> program;
    std::string program_name;
    std::optional<std::uint16_t> number;
    std::optional<std::string> name;
    std::optional<std::string> provider;
    std::optional<std::uint8_t> type;
    std::optional<Pid> pmt_pid;
    Bytes descriptors;
    std::optional<std::int64_t> max_bitrate;
    std::optional<tables::ChannelNumber> channel;
    std::map<Pid, Pid> pids;
    std::vector<Match> drop;
    std::vector<ComponentRule> components;
    int priority = 0;

    bool takes_every_program() const { return !program && program_name.empty(); }
    bool operator==(const Service&) const = default;
};

struct Pass {
    std::string input;
    Pid pid;
    bool operator==(const Pass&) const = default;
};

enum class Standard { dvb, atsc, mpeg };

struct Output {
    std::string name;
    std::vector<Address> addresses;
    std::optional<std::int64_t> bitrate;  ///< Nothing for a variable rate.
    Duration latency = std::chrono::milliseconds{200};
    Duration max_delay = std::chrono::milliseconds{100};
    Duration pacing = std::chrono::milliseconds{1};
    std::optional<tables::CableDelivery> delivery;
    std::int64_t reserve = 0;
    std::uint16_t transport_stream_id = 0;
    std::uint16_t original_network_id = 0;
    Standard standard = Standard::dvb;
    std::vector<Service> services;
    std::vector<Pass> pass;
    std::string passthrough;  ///< An input's name, or empty.

    /// The names of the inputs that it draws on, each once.
    std::vector<std::string> inputs() const;
    bool operator==(const Output&) const = default;
};

struct Network {
    std::uint16_t id = 1;
    std::string name = "Headroom";
    bool operator==(const Network&) const = default;
};

struct Lineup {
    Network network;
    std::vector<Input> inputs;
    std::vector<Output> outputs;

    const Input* find_input(std::string_view name) const;
    bool operator==(const Lineup&) const = default;
};

/// The PIDs that services may use.
struct PidRange {
    unsigned first;
    unsigned last;
    constexpr bool holds(Pid pid) const {
        return pid.value() >= first && pid.value() <= last && pid != tables::kPsipPid;
    }
};

constexpr PidRange service_pids(Standard standard) {
    return standard == Standard::atsc ? PidRange{0x30, 0x1FEF} : PidRange{0x20, 0x1FFE};
}

}  // namespace headroom::lineup
