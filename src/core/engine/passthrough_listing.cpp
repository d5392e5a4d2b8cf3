#include "core/engine/passthrough_listing.hpp"

#include <fmt/format.h>

#include "core/engine/multiplex_entry.hpp"

namespace headroom::engine {

void PassthroughListing::follow(const lineup::Output& output, const mux::Source& source, const mux::Batch& batch,
                                EngineContext& context) {
    const std::uint64_t generation = source.feed->tables().generation();
    const bool is_new =
        std::exchange(generation_, generation) != generation || !context.service_list.contains(output.name);
    if (is_new) {
        // No table lists a multiplex of this standard, so it withdraws what the output was before.
        entry_ = passthrough_entry(output, source).value_or(mux::MultiplexEntry{lineup::Standard::mpeg});
        psi::EitRelay::Settings settings{.is_needed_elsewhere = true};
        for (const mux::MultiplexEntry::Service& service : entry_.services) {
            settings.services.push_back({source.feed,
                                         service.number,
                                         {entry_.original_network_id, entry_.transport_stream_id, service.number},
                                         source.charset,
                                         service.scrambled});
        }
        guides_.configure(std::move(settings));
    }
    const auto changes = guides_.collect(batch.from, seconds_since_1970(batch.wall));
    if (is_new || changes.flags) {
        guides_.add_flags(entry_);
        context.publish(output.name, entry_);
    }
    if (is_new || changes.guides) {
        context.publish(output.name, guides_.guides());
    }
}

std::vector<std::string> PassthroughListing::remarks(const std::string& output, const EngineContext& context) const {
    if (entry_.standard == lineup::Standard::mpeg) {
        return {"the other multiplexes do not list it, since its input has sent no PAT"};
    }
    std::vector<std::string> all = guides_.remarks();
    for (const auto& [name, other] : context.service_list) {
        if (name != output && other.standard == entry_.standard &&
            other.transport_stream_id == entry_.transport_stream_id &&
            other.original_network_id == entry_.original_network_id) {
            all.push_back(
                fmt::format("output {} has its transport_stream_id {} too, so televisions cannot tell them apart", name,
                            entry_.transport_stream_id));
        }
    }
    return all;
}

}  // namespace headroom::engine
