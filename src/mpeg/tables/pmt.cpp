#include "mpeg/tables/pmt.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::tables {

std::vector<Pid> Pmt::ecm_pids() const {
    std::vector<Pid> pids = ca_pids(descriptors);
    for (const Component& component : components) {
        std::ranges::copy(ca_pids(component.descriptors), std::back_inserter(pids));
    }
    return pids;
}

bool Pmt::has_conditional_access() const {
    const auto has_ca = [](const Bytes& loop) { return find_descriptor(loop, kCaTag).has_value(); };
    return has_ca(descriptors) || std::ranges::any_of(components, has_ca, &Component::descriptors);
}

std::optional<Pmt> decode_pmt(const Section& section) {
    Reader in{section.body()};
    Pmt pmt{section.extension(), in.pid(), copy_of(in.sized12())};
    while (in.has_more()) {
        pmt.components.push_back({in.u8(), in.pid(), copy_of(in.sized12())});
    }
    return in.ok() ? std::optional{std::move(pmt)} : std::nullopt;
}

std::optional<Pmt> decode_damaged_pmt(const Section& section) {
    Reader in{section.body()};
    Pmt pmt{section.extension(), in.pid(), copy_of(in.sized12())};
    while (in.has_more()) {
        if (Component component{in.u8(), in.pid(), copy_of(in.sized12())}; in.ok()) {
            pmt.components.push_back(std::move(component));
        }
    }
    return pmt.components.empty() ? std::nullopt : std::optional{std::move(pmt)};
}

Table encode(const Pmt& pmt) {
    Table table{kPmtId, pmt.program};
    Writer out{table.bodies.emplace_back()};
    out.pid(pmt.pcr_pid).sized12(pmt.descriptors);
    for (const Component& component : pmt.components) {
        out.u8(component.stream_type).pid(component.pid).sized12(component.descriptors);
    }
    return table;
}

}  // namespace headroom::tables
