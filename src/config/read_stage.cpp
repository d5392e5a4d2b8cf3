#include "config/read_stage.hpp"

#include <algorithm>
#include <vector>

#include <fmt/format.h>

#include "config/section.hpp"

namespace headroom::lineup {

namespace {

/// Whether the lineup alone shows that the output cannot have that service.
bool rules_out(const Output& output, std::uint16_t service) {
    const auto is_another = [&](const Service& entry) { return entry.number && entry.number != service; };
    return output.passthrough.empty() && std::ranges::all_of(output.services, is_another);
}

std::vector<StageKind> stage_kinds() {
    std::vector<StageKind> all;
    for (const Section* section : sections()) {
        std::ranges::copy(section->stages, std::back_inserter(all));
    }
    return all;
}

}  // namespace

const MappingDescription& stage_keys() {
    static const auto keys = [] {
        MappingDescription all{.name = "stage", .rules = R"("minProperties": 1, "maxProperties": 1)"};
        std::ranges::transform(stage_kinds(), std::back_inserter(all.keys), &StageKind::description);
        return all;
    }();
    return keys;
}

void read_stages(const Given& given, Output& output) {
    static const std::vector<StageKind> kinds = stage_kinds();
    if (kinds.empty()) {
        return given.field.fail("this program was built without any stage");
    }
    for (const Field& item : given.field.items(kMaxStages)) {
        const Mapping keys = stage_keys().open(item);
        const auto is_given = [&](const StageKind& kind) { return keys.find(kind.description.name) != nullptr; };
        if (std::ranges::count_if(kinds, is_given) > 1) {
            item.fail("each stage is an entry of its own, so start it with a hyphen");
        } else if (const auto kind = std::ranges::find_if(kinds, is_given); kind != kinds.end()) {
            output.stages.push_back(kind->read(*keys.find(kind->description.name), given.reading));
        } else {
            keys.require(kinds.front().description.name);
        }
    }
}

std::optional<std::uint16_t> read_stage_service(const Field& field, const Output& output) {
    const auto service = field.number<std::uint16_t>(1, 65535);
    if (service && rules_out(output, *service)) {
        field.fail(fmt::format("the output has no service {}", *service));
    }
    return service;
}

std::optional<Pid> read_data_pid(const Given& given) {
    const auto pid = given.field.pid();
    if (pid && !kDataPids.holds(*pid)) {
        given.field.fail(fmt::format("PID {} is reserved; data uses 0x{:04X} to 0x{:04X}", format_pid(*pid),
                                     kDataPids.first, kDataPids.last));
    } else if (pid && given.reading.output != nullptr && given.reading.output->claims().pids.contains(*pid)) {
        given.field.fail(fmt::format("PID {} is already taken in this output", format_pid(*pid)));
    }
    return pid;
}

}  // namespace headroom::lineup
