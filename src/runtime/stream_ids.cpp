#include "runtime/stream_ids.hpp"

#include <set>

namespace headroom::runtime {

bool settle_stream_ids(lineup::Lineup& lineup, mux::Memory& memory) {
    const std::string prefix = "transport_stream_id ";
    const mux::Memory before = mux::recall_all(memory, prefix);
    mux::Memory after;
    std::set<std::pair<std::uint16_t, std::uint16_t>> taken;
    for (const lineup::OtherMultiplex& other : lineup.network.others) {
        taken.emplace(*other.original_network_id, other.transport_stream_id);
    }
    const auto give = [&](lineup::Output& output, std::uint64_t value) {
        const auto id = static_cast<std::uint16_t>(value);
        const bool is_free = taken.insert({output.original_network_id, id}).second;
        if (is_free || output.names_transport_stream_id) {
            output.transport_stream_id = id;
            after[output.name] = std::to_string(id);
        }
    };
    const auto lacks_one = [&](const lineup::Output& output) {
        return output.passthrough.empty() && !after.contains(output.name);
    };
    for (lineup::Output& output : lineup.outputs) {
        if (output.names_transport_stream_id) {
            give(output, output.transport_stream_id);
        }
    }
    for (lineup::Output& output : lineup.outputs) {
        if (const auto had = before.find(output.name); had != before.end() && lacks_one(output)) {
            std::string_view text = had->second;
            give(output, mux::take_number(text));
        }
    }
    std::uint64_t next = 0;
    for (lineup::Output& output : lineup.outputs) {
        while (lacks_one(output)) {
            give(output, ++next);
        }
    }
    return mux::remember_all(memory, prefix, after);
}

}  // namespace headroom::runtime
