#pragma once

#include <map>
#include <string>

#include "headroom/time.hpp"
#include "mpeg/tables/component_kind.hpp"
#include "mpeg/tables/pmt.hpp"

namespace headroom::mux {

/// Components that a stage wants listed in a service's PMT.
struct PsiRequest {
    std::string key;                            ///< The stage's; it stays the same while the stage does.
    std::optional<std::uint16_t> service;       ///< Nothing for the only one.
    std::vector<tables::Component> components;  ///< With the PIDs that they would like.
    bool insists = false;                       ///< The first PID is the lineup's word.
    bool takes_first_service = false;           ///< Where none is named, and there are several.
    /// These kinds of component are marked as carrying private data: in its service, or else in all.
    std::vector<tables::Kind> carriers;

    /// If it has them, one for each component, by which that keeps its PID while others come and go.
    std::vector<std::string> names;
    /// These two hold only in a multiplex. With `number` set, even to zero for any, it is listed in data services of
    /// its own.
    std::optional<std::uint16_t> number;
    bool takes_every_service = false;

    bool is_unlisted = false;  ///< In a multiplex: it only wants the PIDs.

    /// In a multiplex: whole programmes, whose numbers and PIDs are not to be changed.
    std::vector<tables::Pmt> programmes;

    /// If its first component is an AIT of HbbTV, the content of that. It is merged with a broadcaster's.
    std::optional<tables::Table> ait;

    /// Tells a component from all others of the output.
    std::string key_of(std::size_t at) const {
        return key + "/" + (names.empty() ? std::to_string(at) : names[at]) + "/" +
               std::to_string(components[at].pid.value());
    }
    bool empty() const { return components.empty() && carriers.empty() && programmes.empty(); }
    bool is_for(std::uint16_t program) const { return service.value_or(program) == program; }
};

/// What came of a PsiRequest.
struct PidGrant {
    std::vector<Pid> pids;          ///< One for each component, or none while it must stay off.
    Instant signalled_at = kNever;  ///< From when the PMT has listed them.
    std::string obstacle;           ///< Why it is off; empty while its service is only awaited.
    /// If it is set, what the stage must send in place of its own AIT: a merged one, or nothing if no PMT lists it.
    std::optional<std::vector<Bytes>> ait_sections;

    bool operator==(const PidGrant&) const = default;
};

/// By key.
using PidGrants = std::map<std::string, PidGrant>;

/// The place among `numbers` of the service that it is for. Else `grant` is told what is in the way, if anything.
std::optional<std::size_t> find_service(const PsiRequest& psi_request, const std::vector<std::uint16_t>& numbers,
                                        PidGrant& grant);

/// Lists the components under the grant's PIDs. If they do not fit, the grant is withdrawn and says so.
bool append_to(tables::Pmt& pmt, const PsiRequest& psi_request, PidGrant& grant);

/// Gives those kinds of component the SCTE_adaptation_field_data_descriptor, as far as the PMT's body stays within that
/// size.
void mark_carriers(tables::Pmt& pmt, const std::vector<tables::Kind>& kinds, std::size_t largest_body);

}  // namespace headroom::mux
