#include "core/engine/passthrough_listing.hpp"

#include "core/engine/multiplex_entry.hpp"

namespace headroom::engine {

void PassthroughListing::follow(const lineup::Output& output, const mux::Source& source, const mux::Batch& batch,
                                EngineContext& context) {
    const std::uint64_t generation = source.feed->tables().generation();
    const bool is_new =
        std::exchange(generation_, generation) != generation || (entry_ && !context.service_list.contains(output.name));
    if (is_new) {
        entry_ = passthrough_entry(output, source);
    }
    if (!entry_) {
        return;
    }
    if (is_new) {
        psi::EitRelay::Settings settings{.is_needed_elsewhere = true};
        for (const mux::MultiplexEntry::Service& service : entry_->services) {
            settings.services.push_back({source.feed,
                                         service.number,
                                         {entry_->original_network_id, entry_->transport_stream_id, service.number},
                                         source.charset,
                                         service.scrambled});
        }
        guides_.configure(std::move(settings));
    }
    const auto changes =
        guides_.collect(batch.from, std::chrono::floor<std::chrono::seconds>(batch.wall).time_since_epoch().count());
    if (is_new || changes.flags) {
        guides_.add_flags(*entry_);
        context.publish(output.name, *entry_);
    }
    if (is_new || changes.guides) {
        context.publish(output.name, guides_.guides());
    }
}

}  // namespace headroom::engine
