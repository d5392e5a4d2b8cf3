#pragma once

#include "config/lineup.hpp"
#include "core/input/feed.hpp"

namespace headroom::mux {

/// Says which service of an output each programme of its inputs has become.
class Renumbering {
public:
    Renumbering() = default;
    explicit Renumbering(const lineup::Output& output)
        : output_{output.original_network_id, output.transport_stream_id} {}

    /// Of several copies of a programme, the first counts.
    void add(const Feed& feed, std::uint16_t program, std::uint16_t number) {
        numbers_.try_emplace({program, &feed}, number);
    }

    /// For the descriptors of that input. The result borrows this.
    tables::ServiceMap map_for(const Feed& feed) const;

private:
    tables::ServiceAddress output_;
    std::map<std::pair<std::uint16_t, const Feed*>, std::uint16_t> numbers_;
};

}  // namespace headroom::mux
