#include "core/plan/preview.hpp"

#include <cstring>
#include <vector>

#include "core/input/feed_writer.hpp"
#include "core/input/packet_store.hpp"
#include "core/plan/plan.hpp"
#include "core/plan/planner.hpp"
#include "headroom/time.hpp"

namespace headroom::mux {

namespace {

/// Feeds that have had the tables of the inputs, and nothing else.
class TableFeeds {
public:
    explicit TableFeeds(const PlanningState& state) : state_{&state} {}

    Sources sources_of(const lineup::Lineup& lineup, const lineup::Output& output) {
        Sources sources;
        for (const std::string& name : output.inputs()) {
            sources[name] = {&feed_of(name), lineup.find_input(name)->charset};
        }
        return sources;
    }

private:
    const Feed& feed_of(const std::string& input) {
        const auto [feed, is_new] = feeds_.try_emplace(input, FeedSettings{.live = true}, [] { return Index{}; });
        const auto bytes = state_->tables.find(input);
        if (is_new && bytes != state_->tables.end() && bytes->second.size() >= kPacketSize) {
            std::vector<Packet> packets(bytes->second.size() / kPacketSize);
            std::memcpy(packets.data(), bytes->second.data(), packets.size() * kPacketSize);
            feed->second.append(packets, Instant{}, false);
        }
        return feed->second;
    }

    const PlanningState* state_;
    std::map<std::string, FeedWriter> feeds_;
};

}  // namespace

std::map<std::string, lineup::Plans> preview_plans(const lineup::Lineup& before, const lineup::Lineup& after,
                                                   const PlanningState& state) {
    std::map<std::string, lineup::Plans> plans;
    std::map<std::string, Planner> planners;
    TableFeeds feeds{state};
    const auto preview = [&](const lineup::Lineup& lineup, std::vector<lineup::Planned> lineup::Plans::*into) {
        for (const lineup::Output& output : lineup.outputs) {
            if (!output.passthrough.empty()) {
                continue;
            }
            const auto [planner, is_new] = planners.try_emplace(output.name, output.standard);
            if (is_new && state.memories.contains(output.name)) {
                planner->second.recall(state.memories.at(output.name));
            }
            plans[output.name].*into = planner->second.preview(output, feeds.sources_of(lineup, output));
        }
    };
    preview(before, &lineup::Plans::before);
    preview(after, &lineup::Plans::after);
    return plans;
}

}  // namespace headroom::mux
