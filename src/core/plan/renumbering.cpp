#include "core/plan/renumbering.hpp"

namespace headroom::mux {

tables::ServiceMap Renumbering::map_for(const Feed& feed) const {
    const tables::ServiceAddress source = feed.tables().address();
    const auto find = [this, &feed,
                       source](const tables::ServiceAddress& wanted) -> std::optional<tables::ServiceAddress> {
        std::optional<std::uint16_t> number;
        // Within a stream, the network id is often left at some default, and is not compared.
        if (const auto own = numbers_.find({wanted.service_id, &feed});
            own != numbers_.end() && wanted.transport_stream_id == source.transport_stream_id) {
            number = own->second;
        }
        const tables::ServiceAddress stream{wanted.original_network_id, wanted.transport_stream_id};
        for (auto other = numbers_.lower_bound({wanted.service_id, nullptr});
             !number && stream != source && other != numbers_.end() && other->first.first == wanted.service_id;
             ++other) {
            number = other->first.second->tables().address() == stream ? std::optional{other->second} : std::nullopt;
        }
        if (!number) {
            return std::nullopt;
        }
        return tables::ServiceAddress{output_.original_network_id, output_.transport_stream_id, *number};
    };
    return {source, find};
}

}  // namespace headroom::mux
