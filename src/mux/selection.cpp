#include "mux/selection.hpp"

#include <fmt/format.h>

#include "lineup/words.hpp"

namespace headroom::mux {
namespace {

std::optional<std::uint16_t> program_named(const lineup::Service& entry, const Source& source) {
    const InputTables& tables = source.feed->tables();
    const auto name_of = [&](std::uint16_t program) {
        return std::string{lineup::trimmed(tables.name_of(program, source.charset))};
    };
    const auto programs = tables.programs();
    auto found = std::ranges::find(programs, entry.program_name, name_of);
    if (found == programs.end()) {
        found = std::ranges::find(programs, lineup::plain_name(entry.program_name),
                                  [&](std::uint16_t program) { return lineup::plain_name(name_of(program)); });
    }
    return found == programs.end() ? std::nullopt : std::optional{*found};
}

std::string why_absent(const InputTables& tables, std::uint16_t program) {
    if (!tables.pat()) {
        return "the input has no PAT";
    }
    return tables.lists(program) ? "the PAT lists it, but its PMT has not come" : "the PAT does not list it";
}

/// The one programme that each entry picks, if any. A programme stays picked when its broadcaster renames it.
std::vector<std::optional<std::uint16_t>> single_picks(const lineup::Output& output, const Sources& sources,
                                                       KnownNames& names) {
    std::vector<std::optional<std::uint16_t>> picks;
    for (const lineup::Service& entry : output.services) {
        const std::pair key{entry.input, entry.program_name};
        if (const auto found =
                entry.program_name.empty() ? std::nullopt : program_named(entry, sources.at(entry.input))) {
            names[key] = *found;
        }
        picks.push_back(names.contains(key) ? names.at(key) : entry.program);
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
            return Failure{"no SDT or VCT has yet said which is " + lineup::in_quotes(other.program_name)};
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
        omissions.push_back({entry.input, "programme " + lineup::in_quotes(entry.program_name),
                             "no programme of the input has that name"});
        return {};
    }
    if (const auto& pat = source.feed->tables().pat(); !pat || pat->programs.empty()) {
        omissions.push_back({entry.input, "any programme", pat ? "the PAT is empty" : "the input has no PAT"});
    }
    const auto programs = remaining_programs(output, entry.input, source.feed->tables(), picks);
    if (!programs) {
        omissions.push_back({entry.input, "any programme", programs.error()});
        return {};
    }
    return *programs;
}

void find_edition(Selected& selected, const PositionOf& position_of) {
    const Feed& feed = *selected.source->feed;
    const InputTables& tables = feed.tables();
    const Edition* edition = tables.edition_at(selected.program, position_of(selected.id));
    // A service that is off air has no packets to wait for, so it goes straight to its next PMT.
    while (edition != nullptr && !edition->pmt) {
        const Index next = tables.end_of(selected.program, *edition);
        edition = next == kEndless ? nullptr : tables.edition_at(selected.program, next);
    }
    if (edition != nullptr && feed.started()) {
        selected.edition = edition;
        selected.valid_until = tables.end_of(selected.program, *edition);
    }
}

}  // namespace

std::vector<Selected> select_programs(const lineup::Output& output, const Sources& sources,
                                      const PositionOf& position_of, KnownNames& names,
                                      std::vector<Omission>& omissions) {
    std::vector<Selected> selection;
    std::map<std::string, int> copies;
    const auto picks = single_picks(output, sources, names);
    for (const lineup::Service& entry : output.services) {
        const Source& source = sources.at(entry.input);
        for (const std::uint16_t program : programs_of(output, entry, source, picks, omissions)) {
            Selected selected{fmt::format("{}/{}", entry.input, program), &entry, &source, program};
            if (const int copy = copies[selected.id]++; copy > 0) {
                selected.id += fmt::format("/{}", copy + 1);
            }
            find_edition(selected, position_of);
            const std::string what = fmt::format("programme {}", program);
            const InputTables& tables = source.feed->tables();
            if (selection.size() == lineup::kMaxServices) {
                omissions.push_back({entry.input, what, fmt::format("an output holds {} services", selection.size())});
                continue;
            }
            if (selected.edition == nullptr && (!entry.takes_every_program() || tables.lists(program))) {
                omissions.push_back({entry.input, what, why_absent(tables, program)});
            }
            selection.push_back(std::move(selected));
        }
    }
    return selection;
}

}  // namespace headroom::mux
