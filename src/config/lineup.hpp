#pragma once

#include <map>
#include <variant>

#include "base/net/address.hpp"
#include "base/typed_values.hpp"
#include "config/mutes.hpp"
#include "config/stage_settings.hpp"
#include "mpeg/tables/cable_alert.hpp"
#include "mpeg/tables/channel_numbers.hpp"
#include "mpeg/tables/component_kind.hpp"
#include "mpeg/tables/local_time.hpp"
#include "mpeg/tables/nit.hpp"
#include "mpeg/tables/psip.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::mux {
class Descrambler;
class Scrambler;
}  // namespace headroom::mux

/// The lineup as plain, checked values. docs/reference/lineup.md says what each means.
namespace headroom::lineup {

inline constexpr int kFormatVersion = 1;
inline constexpr std::size_t kMaxServices = 250;  ///< Of one output.
inline constexpr Duration kLongestAlert = std::chrono::hours{24};
inline constexpr std::int64_t kMinBitrate = 200'000;
inline constexpr std::int64_t kMaxBitrate = 1'000'000'000;

struct Failover {
    Duration after = std::chrono::milliseconds{150};
    std::optional<Duration> revert = std::chrono::seconds{30};  ///< Nothing for `manual`.
    bool adapts = true;  ///< `after` is not named, and so may grow for a source that pauses.

    bool operator==(const Failover&) const = default;
};

/// What descrambles an input. A feature makes it, and knows what the settings hold.
struct Descrambling {
    TypedValues settings;
    std::unique_ptr<mux::Descrambler> (*make)(const Descrambling&) = nullptr;

    bool operator==(const Descrambling&) const = default;
};

struct Input {
    std::string name;
    Address address;
    tables::Charset charset;
    std::vector<Address> backups;
    Failover failover;
    std::optional<Descrambling> descrambling;

    /// Its own, then its backups'.
    std::vector<Address> addresses() const;
    /// Each slate file is an input of its own, named `slate/PATH`, that loops.
    bool is_slate() const { return name.starts_with("slate/"); }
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

/// What the lineup says of the first component that `match` picks.
struct ComponentRule {
    Match match;
    std::optional<Pid> pid;
    std::string language;
    std::optional<std::uint8_t> stream_type;
    Bytes descriptors;

    bool operator==(const ComponentRule&) const = default;
};

/// A programme that takes the place of a service's own. With neither number nor name it is the input's first.
struct StandIn {
    std::string input;
    std::optional<std::uint16_t> program;
    std::string program_name;

    /// `INPUT/PROGRAM` or `INPUT`, as the status names a source.
    std::string label() const;
    bool operator==(const StandIn&) const = default;
};

/// Whether a service's packets are expected to be scrambled.
enum class Scrambled { as_signalled, yes, no, any };

/// How Headroom itself scrambles a service.
struct Scramble {
    std::string with;                              ///< The name of the settings; empty if it does not.
    std::map<std::string, Bytes> access_criteria;  ///< By CA system, in place of that system's own.
    std::optional<std::uint16_t> ecm_id;

    bool operator==(const Scramble&) const = default;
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
    std::string xmltv_id;  ///< In lower case, or empty.
    std::map<Pid, Pid> pids;
    std::vector<Match> drop;
    std::vector<ComponentRule> components;
    int priority = 0;
    std::vector<StandIn> backups;
    std::string slate;  ///< The name of its input, or empty.
    Failover failover;
    Scrambled scrambled = Scrambled::as_signalled;
    bool implies_clear = false;  ///< `scrambled` is `no` only because it is scrambled or descrambled here.
    Scramble scramble;

    std::optional<std::uint16_t> hd_channel;
    std::optional<bool> is_visible;
    std::string xmltv_id_as_written;
    bool takes_the_only_program = false;  ///< It has no `program`, but keys that fit one service only.

    /// Set for a session, which no table but the PAT lists: which of its output's slots it has.
    std::optional<unsigned> session_slot;

    /// Whether it leaves out this component of that PMT.
    bool drops(const tables::Component& component, const tables::Pmt& pmt) const;
    bool takes_every_program() const { return !program && program_name.empty() && !takes_the_only_program; }
    bool operator==(const Service&) const = default;
};

struct Pass {
    std::string input;
    Pid pid;
    bool operator==(const Pass&) const = default;
};

enum class Standard { dvb, atsc, mpeg };

inline constexpr std::array<std::string_view, 3> kStandardNames{"dvb", "atsc", "mpeg"};

/// What the emergency override does to one output.
struct Override {
    StandIn shows;
    std::vector<std::uint16_t> except;              ///< Service numbers.
    std::optional<tables::CableAlert> cable_alert;  ///< What an ATSC output sends when the override starts.

    bool operator==(const Override&) const = default;
};

/// A matrix of SMPTE 2022-1.
struct Fec {
    unsigned columns = 10;
    unsigned rows = 10;
    bool has_row_fec = true;
    bool operator==(const Fec&) const = default;
};

/// Ready-made sections that are repeated on a PID.
struct SectionFile {
    Pid pid;
    std::filesystem::path file;
    Duration every = std::chrono::seconds{1};
    bool operator==(const SectionFile&) const = default;
};

/// What scrambles the services of an output, and sends its ECMs and EMMs. A feature makes that too.
struct ConditionalAccess {
    TypedValues settings;
    std::set<Pid> pids;           ///< Those that the lineup names for it.
    std::int64_t usual_rate = 0;  ///< What `check` budgets for its ECMs and EMMs.
    std::unique_ptr<mux::Scrambler> (*make)() = nullptr;

    bool operator==(const ConditionalAccess&) const = default;
};

inline constexpr Duration kDefaultLatency = std::chrono::milliseconds{200};
inline constexpr Duration kMaxLatency = std::chrono::seconds{10};

struct Output {
    std::string name;
    std::vector<Address> addresses;
    std::optional<std::int64_t> bitrate;  ///< Nothing for a variable rate.
    Duration latency = kDefaultLatency;
    bool names_latency = false;  ///< Else a service whose source needs more gets more.
    Duration max_delay = std::chrono::milliseconds{100};
    Duration pacing = std::chrono::milliseconds{1};
    std::optional<tables::Delivery> delivery;
    std::int64_t reserve = 0;
    std::uint16_t transport_stream_id = 0;
    bool names_transport_stream_id = false;  ///< Else it has the next free one, or the one that it had.
    std::uint16_t original_network_id = 0;
    Standard standard = Standard::dvb;
    std::vector<Service> services;
    std::vector<Pass> pass;
    std::string passthrough;  ///< An input's name, or empty.
    std::optional<Override> alert;
    std::vector<Stage> stages;
    std::optional<Fec> fec;  ///< For each of its RTP addresses.
    std::vector<SectionFile> sections;
    std::string cable_alert_input;  ///< The input whose SCTE 18 messages it relays, or empty.
    std::optional<ConditionalAccess> conditional_access;

    /// Whether it is for 8-VSB, and so has the tables of terrestrial ATSC.
    bool is_terrestrial_atsc() const;
    /// Whether the tables of the other outputs describe it.
    bool is_in_network() const { return passthrough.empty() || delivery; }
    /// The numbers and PIDs that its entries name.
    Claims claims() const;
    /// The names of the inputs that it draws on, each once; those that only stand by come last.
    std::vector<std::string> inputs() const;
    /// The same without one from which it takes only SCTE 18 messages.
    std::vector<std::string> programme_inputs() const;
    bool operator==(const Output&) const = default;
};

struct Bouquet {
    std::uint16_t id = 0;
    std::string name;
    std::vector<std::uint16_t> services;  ///< Their numbers, in whichever multiplex.
    bool operator==(const Bouquet&) const = default;
};

/// A multiplex of the network that another device builds.
struct OtherMultiplex {
    std::uint16_t transport_stream_id = 0;
    std::optional<std::uint16_t> original_network_id;
    std::optional<Standard> standard;  ///< Both of these are set once the whole lineup has been read.
    std::optional<tables::Delivery> delivery;
    std::vector<Service> services;  ///< Each has a number, and no input.
    bool operator==(const OtherMultiplex&) const = default;
};

struct Network {
    std::uint16_t id = 1;
    std::string name = "Headroom";
    std::optional<tables::TimeZone> timezone;
    std::string country;  ///< Three capital letters, or empty.
    std::vector<tables::Dialect> dialects{tables::Dialect::eacem};
    Bytes descriptors;
    std::vector<Bouquet> bouquets;
    std::vector<OtherMultiplex> others;
    bool has_other_eit = true;  ///< Whether guides that come from inputs also go out on the other multiplexes.
    bool operator==(const Network&) const = default;
};

struct Control {
    std::string host;  ///< A numeric address.
    std::uint16_t port = 0;
    bool loopback = false;
    std::filesystem::path token_file;  ///< Each of these four may be empty.
    std::filesystem::path read_token_file;
    std::filesystem::path tls_cert;
    std::filesystem::path tls_key;
    std::vector<std::filesystem::path> folders;  ///< Where paths given through the API may lead.

    bool operator==(const Control&) const = default;
};

/// The outputs that it takes over each have an Override.
struct Alert {
    std::string input;
    Duration timeout = std::chrono::minutes{10};
    std::optional<tables::CableAlert> cable_alert;
    std::string cable_alert_input;

    bool operator==(const Alert&) const = default;
};

struct Lineup {
    Network network;
    std::vector<Input> inputs;
    std::vector<Output> outputs;
    std::optional<Control> control;
    std::filesystem::path state_dir;  ///< Empty if nothing is kept.
    Secret webhook;                   ///< An http or https URL, or empty.
    std::vector<Mute> mutes;
    std::optional<Alert> alert;
    TypedValues sections;           ///< The settings of the features, each under a type of its own.
    bool is_shared = false;         ///< Several nodes run it together, and each sends some of its outputs.
    std::vector<Output> elsewhere;  ///< In one node's part of a lineup: the outputs of the others.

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

/// Those that are free under every standard, for data whose output may have any.
inline constexpr PidRange kDataPids = service_pids(Standard::atsc);

/// The stages of one kind, in order.
template <typename Kind>
std::vector<const Kind*> stages_of(const Output& output) {
    std::vector<const Kind*> found;
    for (const Stage& stage : output.stages) {
        if (const auto* own = stage.get_if<Kind>()) {
            found.push_back(own);
        }
    }
    return found;
}

template <typename Kind>
std::vector<const Kind*> stages_of(const Lineup& lineup) {
    std::vector<const Kind*> found;
    for (const Output& output : lineup.outputs) {
        std::ranges::copy(stages_of<Kind>(output), std::back_inserter(found));
    }
    return found;
}

}  // namespace headroom::lineup
