#include "mux/selection.hpp"

#include <fmt/format.h>

#include "lineup/words.hpp"

namespace headroom::mux {
namespace {

std::vector<std::uint16_t> programs_named(const lineup::Service& entry, const Source& source) {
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
    return found == programs.end() ? std::vector<std::uint16_t>{} : std::vector{*found};
}

std::string why_absent(const InputTables& tables, std::uint16_t program) {
    if (!tables.pat()) {
        return "the input has no PAT";
    }
    return tables.lists(program) ? "the PAT lists it, but its PMT has not come" : "the PAT does not list it";
}

std::vector<std::uint16_t> programs_of(const lineup::Service& entry, const Source& source,
                                       std::vector<Omission>& omissions) {
    if (entry.program) {
        return {*entry.program};
    }
    const InputTables& tables = source.feed->tables();
    auto programs = entry.takes_every_program() ? tables.programs() : programs_named(entry, source);
    if (programs.empty() && entry.takes_every_program()) {
        omissions.push_back({entry.input, "any programme", tables.pat() ? "the PAT is empty" : "the input has no PAT"});
    } else if (programs.empty()) {
        omissions.push_back({entry.input, "programme " + lineup::in_quotes(entry.program_name),
                             "no programme of the input has that name"});
    }
    return programs;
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
                                      const PositionOf& position_of, std::vector<Omission>& omissions) {
    std::vector<Selected> selection;
    std::map<std::string, int> copies;
    const auto is_picked_alone = [&](const std::string& input, std::uint16_t program) {
        return std::ranges::any_of(output.services, [&](const lineup::Service& other) {
            std::vector<Omission> ignored;
            return other.input == input && !other.takes_every_program() &&
                   programs_of(other, sources.at(input), ignored) == std::vector{program};
        });
    };
    for (const lineup::Service& entry : output.services) {
        const Source& source = sources.at(entry.input);
        for (const std::uint16_t program : programs_of(entry, source, omissions)) {
            if (entry.takes_every_program() && is_picked_alone(entry.input, program)) {
                continue;
            }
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
