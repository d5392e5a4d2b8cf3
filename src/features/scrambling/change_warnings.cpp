#include "features/scrambling/change_warnings.hpp"

#include <fmt/format.h>

#include "config/spelling.hpp"

namespace headroom::scrambling {
namespace {

using Warnings = std::set<std::string>;

void compare_profiles(const Profile& old, const Profile& next, Warnings& warnings) {
    const auto warn = [&](const std::string& text) {
        warnings.insert(fmt::format("scrambling {}: {}", next.name, text));
    };
    if (old.mode != next.mode) {
        return warn("its viewers lose the picture until their receivers have the keys of the new mode");
    }
    if (old.key.word != next.key.word) {
        warn("its key changes at once, and receivers lose the picture until they are given it");
    }
    if (next.has_full_keys && !old.has_full_keys) {
        warn("receivers that take only keys with checksums will lose the picture");
    }
    for (const CaSystem& system : old.systems) {
        const auto kept = std::ranges::find(next.systems, system.super_cas_id, &CaSystem::super_cas_id);
        const auto stays = [&](const Address& ecmg) {
            return std::ranges::count(kept->ecmgs, ecmg.text, &Address::text) > 0;
        };
        if (kept == next.systems.end()) {
            warn(fmt::format("the viewers of system {}, with the super_cas_id {}, will lose the picture", system.name,
                             format_id(system.super_cas_id)));
        } else if (std::ranges::none_of(system.ecmgs, stays)) {
            warn(fmt::format("system {} gets ECMGs that have not been tried; until one answers, its keys do not change",
                             kept->name));
        }
    }
}

bool may_be_same(const lineup::Service& one, const lineup::Service& other) {
    return one.input == other.input && (one.takes_every_program() || other.takes_every_program() ||
                                        (one.program == other.program && one.program_name == other.program_name));
}

std::string describe_entry(const lineup::Output& output, const lineup::Service& entry) {
    return fmt::format("output {}: {}", output.name,
                       lineup::describe_programme({entry.input, entry.program, entry.program_name}, "what it takes"));
}

}  // namespace

std::vector<std::string> change_warnings(const lineup::Lineup& before, const lineup::Lineup& after,
                                         const std::function<bool(const CaSystem&)>& is_lost) {
    Warnings warnings;
    for (const lineup::Output& output : after.outputs) {
        const auto old_output = std::ranges::find(before.outputs, output.name, &lineup::Output::name);
        const auto old_entries =
            old_output != before.outputs.end() ? std::span{old_output->services} : std::span<const lineup::Service>{};
        for (const lineup::Service& entry : output.services) {
            const auto was = std::ranges::find_if(old_entries, [&](const lineup::Service& old) {
                return may_be_same(old, entry) && !old.scramble.with.empty();
            });
            const Profile* old =
                was != old_entries.end() ? before.sections.get<Settings>().find(was->scramble.with) : nullptr;
            const Profile* next = after.sections.get<Settings>().find(entry.scramble.with);
            if (old != nullptr && next != nullptr) {
                compare_profiles(*old, *next, warnings);
            } else if (old != nullptr && std::ranges::count(old_entries, entry) == 0) {
                warnings.insert(describe_entry(output, entry) + " will go out in the clear, for anybody to watch");
            } else if (next != nullptr && std::ranges::any_of(next->systems, is_lost)) {
                warnings.insert(
                    describe_entry(output, entry) +
                    " will be scrambled while a CA system has no working ECMG, so its viewers lose the picture");
            }
        }
    }
    return {warnings.begin(), warnings.end()};
}

}  // namespace headroom::scrambling
