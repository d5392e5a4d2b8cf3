#include "mpeg/tables/pat.hpp"

#include <set>

#include "base/bytes/wire.hpp"

namespace headroom::tables {

std::optional<Pat> decode_pat(const Table& table) {
    Pat pat{.transport_stream_id = table.extension};
    std::set<std::uint16_t> listed;
    for (const Bytes& body : table.bodies) {
        for (Reader in{body}; in.has_more();) {
            const Pat::Entry entry{in.u16(), in.pid()};
            if (!in.ok()) {
                return pat.programs.empty() ? std::nullopt : std::optional{pat};
            }
            if (entry.program == 0) {
                pat.network_pid = entry.pmt_pid;
            } else if (listed.insert(entry.program).second) {
                pat.programs.push_back(entry);
            }
        }
    }
    return pat;
}

Table encode(const Pat& pat) {
    std::vector<Bytes> entries;
    if (pat.network_pid) {
        Writer{entries.emplace_back()}.u16(0).pid(*pat.network_pid);
    }
    for (const Pat::Entry& entry : pat.programs) {
        Writer{entries.emplace_back()}.u16(entry.program).pid(entry.pmt_pid);
    }
    Table table{kPatId, pat.transport_stream_id};
    for (Run& run : pack(entries, kMaxBody)) {
        table.bodies.push_back(std::move(run.bytes));
    }
    return table;
}

}  // namespace headroom::tables
