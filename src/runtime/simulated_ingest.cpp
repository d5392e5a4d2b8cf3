#include "runtime/simulated_ingest.hpp"

namespace headroom::runtime {

void SimulatedIngest::read(Instant now, Instant until, const io::Cancelled& cancelled) {
    const mux::FeedWriter& feed = source_receiver_->feed();
    while (feed.wants_more(until) && !cancelled()) {
        result_->chunk.lent = source_receiver_->lend(transports::Chunk::kCapacity / kPacketSize, now);
        reader_.next(*result_, cancelled);
        error_ = result_->error;
        result_->hand_to(*source_receiver_, now, false);
        const bool loops_on_nothing =
            result_->then == transports::ReadResult::Then::restart && feed.counters().packets == 0;
        if (result_->then == transports::ReadResult::Then::failure || loops_on_nothing) {
            source_receiver_->end(now);
        }
    }
}

double SimulatedIngest::share_done() const {
    if (source_receiver_->feed().ended()) {
        return 1;
    }
    const bool has_end = reader_.size() > 0 && !source_receiver_->address().loop;
    return has_end ? static_cast<double>(reader_.position()) / static_cast<double>(reader_.size()) : 0;
}

std::string SimulatedIngest::error() const {
    if (error_.empty() && source_receiver_->feed().ended() && source_receiver_->feed().counters().packets == 0) {
        return source_receiver_->address().text + " holds no transport stream";
    }
    return error_;
}

}  // namespace headroom::runtime
