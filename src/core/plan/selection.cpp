#include "core/plan/selection.hpp"

#include <fmt/format.h>

#include "base/text/words.hpp"

namespace headroom::mux {
namespace {

std::optional<std::uint16_t> program_named(const std::string& name, const Source& source) {
    const InputTables& tables = source.feed->tables();
    const auto name_of = [&](std::uint16_t program) {
        return std::string{trimmed(tables.name_of(program, source.charset))};
    };
    const auto programs = tables.programs();
    auto found = std::ranges::find(programs, name, name_of);
    if (found == programs.end()) {
        found = std::ranges::find(programs, plain_name(name),
                                  [&](std::uint16_t program) { return plain_name(name_of(program)); });
    }
    return found == programs.end() ? std::nullopt : std::optional{*found};
}

/// The only programme of the input. If more appear, the one that was picked stays. Zero if there is no telling.
std::uint16_t only_program(const std::string& input, const Source& source, LastKnownPsi& known) {
    const std::string key = input + "/";
    const InputTables& tables = source.feed->tables();
    if (tables.pat() && tables.pat()->programs.size() == 1) {
        known.names[key] = tables.pat()->programs[0].program;
    }
    const bool has_several = tables.pat() && tables.pat()->programs.size() > 1;
    return known.names.contains(key) && (!has_several || tables.lists(known.names.at(key))) ? known.names.at(key) : 0;
}

Omission why_unpicked(const lineup::Service& entry, const InputTables& tables) {
    const std::size_t count = tables.pat() ? tables.pat()->programs.size() : 0;
    if (entry.takes_the_only_program) {
        return {entry.input, "the programme",
                count > 1 ? fmt::format("the input has {} programmes, so say which with `program`", count)
                          : tables.why_absent(0)};
    }
    return {entry.input, "programme " + in_quotes(entry.program_name),
            count == 0           ? tables.why_absent(0)
            : tables.has_names() ? "no programme of the input has that name"
                                 : "the input has no SDT or VCT to name its programmes"};
}

/// The one programme that each entry picks, if any.
std::vector<std::optional<std::uint16_t>> single_picks(const lineup::Output& output, const Sources& sources,
                                                       LastKnownPsi& known) {
    std::vector<std::optional<std::uint16_t>> picks;
    for (const lineup::Service& entry : output.services) {
        const std::uint16_t program =
            entry.takes_every_program() ? 0
            : entry.takes_the_only_program
                ? only_program(entry.input, sources.at(entry.input), known)
                : resolve({entry.input, entry.program, entry.program_name}, sources.at(entry.input), known);
        picks.push_back(program == 0 ? std::nullopt : std::optional{program});
    }
    return picks;
}

/// What an entry without `program` takes: the programmes that no other entry picks.
Result<std::vector<std::uint16_t>> remaining_programs(const lineup::Output& output, const std::string& input,
                                                      const InputTables& tables,
                                                      const std::vector<std::optional<std::uint16_t>>& picks) {
    auto programs = tables.programs();
    for (std::size_t at = 0; at < picks.size(); ++at) {
        const lineup::Service& other = output.services[at];
        if (other.input == input && picks[at]) {
            std::erase(programs, *picks[at]);
        } else if (other.input == input && !other.program_name.empty() && !programs.empty() && !tables.has_names()) {
            return Failure{"no SDT or VCT has yet said which is " + in_quotes(other.program_name)};
        }
    }
    return programs;
}

std::vector<std::uint16_t> programs_of(const lineup::Output& output, const lineup::Service& entry, const Source& source,
                                       const std::vector<std::optional<std::uint16_t>>& picks,
                                       std::vector<Omission>& omissions) {
    if (const auto& pick = picks[&entry - output.services.data()]) {
        return {*pick};
    }
    if (!entry.takes_every_program()) {
        omissions.push_back(why_unpicked(entry, source.feed->tables()));
        return {};
    }
    if (const auto& pat = source.feed->tables().pat(); !pat || pat->programs.empty()) {
        omissions.push_back({entry.input, "any programme", source.feed->tables().why_absent(0)});
    }
    const auto programs = remaining_programs(output, entry.input, source.feed->tables(), picks);
    if (!programs) {
        omissions.push_back({entry.input, "any programme", programs.error()});
        return {};
    }
    return *programs;
}

/// What an entry stands for while its input names no programme, so that a stand-in has a service to fill.
std::vector<std::uint16_t> presumed_programs(const lineup::Service& entry, const Source& source,
                                             const LastKnownPsi& known, const std::vector<Selected>& selection) {
    if (!entry.takes_every_program()) {
        return has_stand_ins(entry) || entry.number ? std::vector<std::uint16_t>{0} : std::vector<std::uint16_t>{};
    }
    std::vector<std::uint16_t> programs;
    if (const auto& pat = source.feed->tables().pat(); pat && !pat->programs.empty()) {
        return programs;
    }
    for (const auto& [id, pmt_version] : known.layouts) {
        if (id == fmt::format("{}/{}", entry.input, pmt_version.pmt->program) &&
            std::ranges::count(selection, id, &Selected::id) == 0) {
            programs.push_back(pmt_version.pmt->program);
        }
    }
    return programs.empty() && has_stand_ins(entry) ? std::vector<std::uint16_t>{1} : programs;
}

/// Says which service viewers lack. The `id` is empty while the entry selects no programme.
void identify(const lineup::Service& entry, const std::string& id, const LastKnownPsi& known, Omission& omission) {
    std::vector<std::string> names;
    for (const auto& [origin, description] : known.descriptions) {
        if (id.empty() ? !entry.program && entry.program_name.empty() && origin.starts_with(entry.input + "/")
                       : (id + "/").starts_with(origin + "/")) {
            names.push_back(description.name);
        }
    }
    omission.id = id;
    omission.number = entry.number ? entry.number : entry.program;
    omission.name = entry.name.value_or(names.size() == 1 ? names[0] : entry.program_name);
}

/// Leaves out what is beyond the limit. What is on air keeps its place, and then what the lineup names. The
/// `absent_entries`, which select nothing yet, have a place each kept for them.
void keep_to_the_limit(std::vector<Selected>& selection, std::size_t absent_entries, const LastKnownPsi& known,
                       std::vector<Omission>& omissions) {
    enum Claim { on_air, named, has_pmt, only_listed };
    if (selection.size() + absent_entries <= lineup::kMaxServices) {
        return;
    }
    std::multimap<Claim, std::size_t> claims;
    for (std::size_t at = 0; at < selection.size(); ++at) {
        const Selected& each = selection[at];
        const bool is_first_of_entry = at == 0 || selection[at - 1].entry != each.entry;
        const bool is_known = each.source->feed->tables().pmt_version_at(each.program, kEndless) != nullptr;
        claims.emplace(known.on_air.contains(each.origin()) ? on_air
                       : is_first_of_entry                  ? named
                       : is_known                           ? has_pmt
                                                            : only_listed,
                       at);
    }
    std::set<std::size_t> kept;
    for (const auto& [claim, at] : claims) {
        if (kept.size() + (claim > named ? absent_entries : 0) < lineup::kMaxServices) {
            kept.insert(at);
        }
    }
    for (std::size_t at = 0; Selected & each : std::exchange(selection, {})) {
        if (kept.contains(at++)) {
            selection.push_back(std::move(each));
        } else {
            omissions.push_back({each.entry->input, fmt::format("programme {}", each.program),
                                 fmt::format("an output holds {} services", lineup::kMaxServices)});
        }
    }
}

/// Gives each further copy of a programme an id of its own. A copy keeps its id by its `number`, so that removing
/// one leaves the others alone.
void tell_copies_apart(std::vector<Selected>& selection, LastKnownPsi& known) {
    std::map<std::string, std::vector<Selected*>> by_program;
    for (Selected& selected : selection) {
        by_program[selected.id].push_back(&selected);
    }
    auto before = std::exchange(known.copies, {});
    for (auto& [id, copies] : by_program) {
        std::map<int, Selected*> places;
        for (const auto& [place, number] : before[id]) {
            const auto same =
                std::ranges::find(copies, number, [](Selected* copy) { return copy->entry->number.value_or(0); });
            if (same != copies.end()) {
                places[place] = *same;
                copies.erase(same);
            }
        }
        int free_place = 1;
        for (Selected* copy : copies) {
            while (!places.try_emplace(free_place, copy).second) {
                ++free_place;
            }
        }
        for (const auto& [place, copy] : places) {
            copy->id += place > 1 ? fmt::format("/{}", place) : "";
            known.copies[id][place] = copy->entry->number.value_or(0);
        }
    }
}

}  // namespace

std::uint16_t resolve(const lineup::StandIn& wanted, const Source& source, LastKnownPsi& known) {
    if (wanted.program_name.empty()) {
        const auto& pat = source.feed->tables().pat();
        return wanted.program.value_or(pat && !pat->programs.empty() ? pat->programs.front().program : 0);
    }
    // A programme stays picked when its broadcaster renames it.
    const std::string key = wanted.input + "/" + wanted.program_name;
    if (const auto found = program_named(wanted.program_name, source)) {
        known.names[key] = *found;
    }
    return known.names.contains(key) ? known.names.at(key) : 0;
}

void find_pmt_version(Selected& selected, const PositionOf& position_of) {
    const Feed& feed = *selected.source->feed;
    const InputTables& tables = feed.tables();
    const PmtVersion* pmt_version = tables.pmt_version_at(selected.program, position_of(selected.id));
    // A service that is off air has no packets to wait for, so it goes straight to its next PMT.
    while (pmt_version != nullptr && !pmt_version->pmt) {
        const Index next = tables.end_of(selected.program, *pmt_version);
        pmt_version = next == kEndless ? nullptr : tables.pmt_version_at(selected.program, next);
    }
    if (pmt_version != nullptr && feed.started()) {
        selected.pmt_version = pmt_version;
        selected.valid_until = tables.end_of(selected.program, *pmt_version);
    }
}

std::vector<Selected> select_programs(const lineup::Output& output, const Sources& sources,
                                      const PositionOf& position_of, LastKnownPsi& known,
                                      std::vector<Omission>& omissions) {
    std::vector<Selected> selection;
    const auto picks = single_picks(output, sources, known);
    std::size_t absent_entries = 0;
    for (const lineup::Service& entry : output.services) {
        const Source& source = sources.at(entry.input);
        const std::size_t omitted = omissions.size();
        auto programs = programs_of(output, entry, source, picks, omissions);
        if (programs.empty() && (has_stand_ins(entry) || output.alert)) {
            programs = presumed_programs(entry, source, known, selection);
        }
        absent_entries += programs.empty() ? 1 : 0;
        for (const std::uint16_t program : programs) {
            selection.push_back({fmt::format("{}/{}", entry.input, program), &entry, &source, program});
        }
        if (omissions.size() > omitted) {
            const std::string id = programs.empty() ? "" : selection.back().id;
            identify(entry, id, known, omissions.back());
        }
    }
    keep_to_the_limit(selection, absent_entries, known, omissions);
    tell_copies_apart(selection, known);
    known.on_air.clear();
    for (Selected& selected : selection) {
        find_pmt_version(selected, position_of);
        const InputTables& tables = selected.source->feed->tables();
        const bool is_expected = !selected.entry->takes_every_program() || tables.lists(selected.program);
        if (selected.pmt_version == nullptr && selected.program != 0 && is_expected) {
            omissions.push_back({selected.entry->input, fmt::format("programme {}", selected.program),
                                 tables.why_absent(selected.program)});
            identify(*selected.entry, selected.id, known, omissions.back());
        }
        if (selected.pmt_version != nullptr) {
            known.on_air.insert(selected.origin());
        }
    }
    return selection;
}

}  // namespace headroom::mux
