#pragma once

#include "config/lineup.hpp"
#include "core/input/feed.hpp"
#include "core/plan/network_service_list.hpp"
#include "core/plan/psi_request.hpp"
#include "core/plan/renumbering.hpp"

namespace headroom::mux {

/// How the packets of one input PID reach the output.
struct Route {
    Pid source;
    Pid pid;
    bool pcr_only = false;  ///< Only its PCRs are carried.
    bool is_clock = false;  ///< Some service's PCR PID.
    tables::Coding coding;
    std::uint8_t stream_type = 0;
    bool is_ecm = false;
};

/// Routes that go by one clock, and are shed together.
struct ServiceRoutes {
    enum class Role : std::uint8_t { service, emms, passed_pids };

    std::string id;  ///< Stays the same from plan to plan.
    const Feed* feed = nullptr;
    Pid clock_pid;
    Index valid_until = kEndless;  ///< Where its input's next PMT takes over.
    std::vector<Route> routes;
    int priority = 0;
    std::optional<std::int64_t> max_bitrate;
    Role role = Role::service;
};

/// What the viewers of a service see.
enum class Showing { primary, backup, slate, alert };

constexpr std::string_view name_of(Showing showing) {
    return std::array{"primary", "backup", "slate", "alert"}[static_cast<std::size_t>(showing)];
}

struct PlannedService {
    ServiceRoutes routing;  ///< Of what it shows. Its input, programme and name stay its own.
    std::string id;
    const Feed* own_feed = nullptr;
    Showing showing = Showing::primary;
    bool is_session = false;  ///< Then no table but the PAT lists it.
    lineup::Scrambled scrambled = lineup::Scrambled::as_signalled;
    bool implies_clear = false;
    lineup::Scramble scramble;
    std::string input;
    std::uint16_t program = 0;  ///< Its number in the input.
    Pid pmt_pid;
    tables::Pmt pmt;  ///< As it goes out.
    tables::Sdt::Service description;
    tables::Charset charset;
    std::string name;
    std::uint8_t type = 0;
    std::optional<tables::ChannelNumber> channel;
    std::string xmltv_id;
    std::optional<std::uint16_t> hd_channel;
    bool is_visible = true;
    std::string long_name;  ///< That of an ATSC input, or empty.

    /// The broadcaster's HbbTV applications together with a stage's, which go out on this PID in place of either.
    std::optional<std::pair<Pid, tables::Table>> merged_ait;

    std::uint16_t number() const { return pmt.program; }
};

/// A service that only lists a stage's PIDs.
struct DataService {
    Pid pmt_pid;
    tables::Pmt pmt;
    std::string_view name = "Pages";
};

/// Something that the lineup asks for and the plan lacks.
struct Omission {
    std::string input;
    std::string what;
    std::string why;
    std::string id;                       ///< Of the service that it would be, if that is known.
    std::optional<std::uint16_t> number;  ///< The lineup's `number`, or else its `program`.
    std::string name;                     ///< The lineup's, or the last that it had; or empty.
};

/// What an output carries: a function of the lineup and of its inputs' tables.
struct Plan {
    std::vector<PlannedService> services;
    std::vector<ServiceRoutes>
        extras;  ///< Each input's EMMs, which are shed last, and its `pass` PIDs, which are shed first.
    std::optional<tables::Cat> cat;
    LocalTime local_time;
    Renumbering renumbering;
    std::set<std::string> left_out;      ///< What it does not use of its inputs' tables, and why.
    const Feed* cable_alerts = nullptr;  ///< The input whose SCTE 18 messages are relayed.
    std::vector<Omission> omissions;
    PidGrants grants;
    std::vector<DataService> data_services;
};

/// An input as a plan sees it.
struct Source {
    const Feed* feed = nullptr;
    tables::Charset charset;
    Duration recovery{};  ///< How long it takes to fail over to a backup of its own.

    bool operator==(const Source&) const = default;
};
using Sources = std::map<std::string, Source, std::less<>>;

}  // namespace headroom::mux
