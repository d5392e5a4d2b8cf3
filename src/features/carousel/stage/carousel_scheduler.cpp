#include "features/carousel/stage/carousel_scheduler.hpp"

#include <map>
#include <utility>

namespace headroom::carousel {

void CarouselScheduler::set_bitrate(std::int64_t bitrate) {
    injector_.set_limits({.bitrate = bitrate, .makes_up = true});
    injector_.set_sources({}, 0);
    injector_.set_sources({&tables_}, std::max(mux::kVideoLeak, bitrate / 5 * 6));
}

void CarouselScheduler::set_sources(std::vector<mux::PacketSource*> tables,
                                    std::vector<WeightedSource> weighted_sources) {
    std::map<const mux::PacketSource*, double> turns;
    for (const WeightedSource& old : tables_.weighted_sources) {
        turns[old.source] = old.turn;
    }
    for (WeightedSource& weighted : weighted_sources) {
        weighted.turn = turns[weighted.source];
    }
    tables_.tables = std::move(tables);
    tables_.weighted_sources = std::move(weighted_sources);
}

void CarouselScheduler::process(mux::Batch& batch) {
    injector_.wake();  // A datagram may have come.
    injector_.process(batch);
}

Instant CarouselScheduler::TableSource::ready_at() const {
    Instant ready = kNever;
    for (const mux::PacketSource* table : tables) {
        ready = std::min(ready, table->ready_at());
    }
    for (const WeightedSource& weighted : weighted_sources) {
        ready = std::min(ready, weighted.source->ready_at());
    }
    return ready;
}

Instant CarouselScheduler::TableSource::wanting_since() const {
    Instant since = kNever;
    for (const mux::PacketSource* table : tables) {
        since = std::min(since, table->wanting_since());
    }
    for (const WeightedSource& weighted : weighted_sources) {
        since = std::min(since, weighted.source->wanting_since());
    }
    return since;
}

void CarouselScheduler::TableSource::fill(Packet& packet, Instant now) {
    const auto is_ready = [&](const mux::PacketSource* source) { return source->ready_at() <= now; };
    if (const auto table = std::ranges::find_if(tables, is_ready); table != tables.end()) {
        return (*table)->fill(packet, now);
    }
    WeightedSource* next = nullptr;
    for (WeightedSource& weighted : weighted_sources) {
        weighted.turn = std::max(weighted.turn, turn_);  // One that was idle has saved nothing up.
        next = (next == nullptr || weighted.turn < next->turn) && is_ready(weighted.source) ? &weighted : next;
    }
    turn_ = std::exchange(next->turn, next->turn + 1.0 / next->weight);
    next->source->fill(packet, now);
}

}  // namespace headroom::carousel
