#include "mpeg/tables/table.hpp"

#include "base/bytes/wire.hpp"

namespace headroom::tables {

std::vector<Bytes> Table::sections(std::uint8_t version) const {
    std::vector<Bytes> result;
    result.reserve(bodies.size());
    const auto last = static_cast<std::uint8_t>(bodies.size() - 1);
    for (const Bytes& body : bodies) {
        const auto number = static_cast<std::uint8_t>(result.size());
        result.push_back(make_section({table_id, extension, version, number, last}, body));
    }
    return result;
}

std::vector<Run> pack(const std::vector<Bytes>& entries, std::size_t room) {
    std::vector<Run> runs(1);
    for (const Bytes& entry : entries) {
        if (entry.size() > room) {
            continue;
        }
        if (runs.back().bytes.size() + entry.size() > room) {
            if (runs.size() == 256) {
                break;
            }
            runs.emplace_back();
        }
        Writer{runs.back().bytes}.bytes(entry);
        ++runs.back().entries;
    }
    return runs;
}

bool TableCollector::push(const Section& section) {
    if (!section.current() || section.number() > section.last_number()) {
        return false;
    }
    constexpr std::size_t kRepetitionsAwaited = 4;
    const std::size_t count = section.last_number() + 1U;
    if (section.table_id() != partial_.table_id || section.extension() != partial_.extension) {
        partial_ = {section.table_id(), section.extension()};
        present_.clear();
    }
    if (std::exchange(version_, section.version()) != section.version() || count != present_.size()) {
        partial_.bodies.resize(count);
        present_.assign(count, false);
        heard_.resize(count);
    }
    heard_[section.number()] = ++pushes_;
    Bytes& body = partial_.bodies[section.number()];
    if (is_whole() && present_[section.number()] && std::ranges::equal(body, section.body())) {
        return false;
    }
    body = copy_of(section.body());
    present_[section.number()] = true;
    unfinished_ = std::find(present_.begin(), present_.end(), false) == present_.end() ? 0 : unfinished_ + 1;
    const std::size_t awaited = kRepetitionsAwaited * (count - 1);
    if (!is_whole() && unfinished_ < awaited) {
        return false;
    }
    for (std::size_t number = 0; number < count; ++number) {
        if (!present_[number] && pushes_ - heard_[number] >= awaited) {
            partial_.bodies[number].clear();  // It is of an earlier version.
        }
    }
    if (partial_ == table_) {
        return false;
    }
    table_ = partial_;
    return true;
}

/// A source that has only changed its extension is followed at once. One that sends two tables keeps both for a while.
void TableSelector::forget_silent_candidates(std::uint16_t heard, std::optional<std::uint16_t> preferred) {
    constexpr int kMostMissed = 16;
    has_alternated_ = has_alternated_ || (heard != last_extensions_[0] && heard == last_extensions_[1]);
    last_extensions_ = {heard, last_extensions_[0]};
    for (auto& [extension, candidate] : candidates_) {
        candidate.missed = extension == heard ? 0 : candidate.missed + 1;
    }
    std::erase_if(candidates_, [&](const auto& entry) {
        return entry.second.missed > (has_alternated_ || entry.first == preferred ? kMostMissed : 0);
    });
}

bool TableSelector::push(const Section& section, std::optional<std::uint16_t> preferred) {
    const std::uint16_t extension = section.extension();
    forget_silent_candidates(extension, preferred);
    TableCollector& collector = candidates_[extension].collector;
    const bool is_new = collector.push(section);
    const bool has_table = !table_.bodies.empty();
    const bool is_in_use = has_table && extension == table_.extension;
    const bool takes_over = !has_table || extension == preferred || !candidates_.contains(table_.extension);
    if (collector.table().bodies.empty() || !(is_in_use ? is_new : takes_over)) {
        return false;
    }
    return std::exchange(table_, collector.table()) != collector.table();
}

}  // namespace headroom::tables
