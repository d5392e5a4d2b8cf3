#include "core/plan/psi_request.hpp"

#include <fmt/format.h>

#include "mpeg/tables/descriptor.hpp"

namespace headroom::mux {

std::optional<std::size_t> find_service(const PsiRequest& psi_request, const std::vector<std::uint16_t>& numbers,
                                        PidGrant& grant) {
    if (!psi_request.service && (numbers.size() == 1 || (!numbers.empty() && psi_request.takes_first_service))) {
        return 0;
    }
    if (const auto found = std::ranges::find(numbers, psi_request.service.value_or(0)); found != numbers.end()) {
        return found - numbers.begin();
    }
    if (!numbers.empty()) {
        grant.obstacle = psi_request.service ? fmt::format("service {} is not on air", *psi_request.service)
                                             : "there are several services, so say which with `service`";
    }
    return std::nullopt;
}

bool append_to(tables::Pmt& pmt, const PsiRequest& psi_request, PidGrant& grant) {
    tables::Pmt longer = pmt;
    for (std::size_t at = 0; at < psi_request.components.size(); ++at) {
        longer.components.emplace_back(psi_request.components[at]).pid = grant.pids[at];
    }
    if (std::ranges::count(grant.pids, kNullPid) > 0) {
        grant = {.obstacle = "the output has no PID left for it"};
    } else if (encode(longer).bodies[0].size() > tables::kMaxBody) {
        grant = {.obstacle = "the PMT would be longer than 1,024 bytes"};
    } else {
        pmt = std::move(longer);
    }
    return !grant.pids.empty();
}

void mark_carriers(tables::Pmt& pmt, const std::vector<tables::Kind>& kinds, std::size_t largest_body) {
    std::size_t size = kinds.empty() ? 0 : encode(pmt).bodies[0].size();
    for (tables::Component& component : pmt.components) {
        if (size + 2 <= largest_body && std::ranges::count(kinds, coding_of(component, pmt).kind) > 0 &&
            !tables::find_descriptor(component.descriptors, tables::kAdaptationDataTag)) {
            tables::append_descriptor(component.descriptors, tables::kAdaptationDataTag, {});
            size += 2;
        }
    }
}

}  // namespace headroom::mux
