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
    const std::size_t count = section.last_number() + 1U;
    if (section.table_id() != partial_.table_id || section.extension() != partial_.extension ||
        section.version() != version_ || count != present_.size()) {
        partial_ = {section.table_id(), section.extension(), std::vector<Bytes>(count)};
        present_.assign(count, false);
        version_ = section.version();
    }
    Bytes& body = partial_.bodies[section.number()];
    if (present_[section.number()] && std::ranges::equal(body, section.body())) {
        return false;
    }
    body = copy_of(section.body());
    present_[section.number()] = true;
    if (std::find(present_.begin(), present_.end(), false) != present_.end() || partial_ == table_) {
        return false;
    }
    table_ = partial_;
    return true;
}

}  // namespace headroom::tables
