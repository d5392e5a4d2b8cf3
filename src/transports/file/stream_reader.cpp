#include "transports/file/stream_reader.hpp"

namespace headroom::transports {

void ReadResult::hand_to(engine::SourceReceiver& source_receiver, Instant time, bool kept_waiting) const {
    ByteView bytes = chunk.bytes();
    for (const std::size_t size : chunk.datagram_sizes) {
        source_receiver.push_datagram(bytes.first(size), time);
        bytes = bytes.subspan(size);
    }
    if (!bytes.empty()) {
        source_receiver.push_bytes(bytes, time, kept_waiting);
    }
    source_receiver.set_error(error);
    if (then == Then::end) {
        source_receiver.end(time);
    } else if (then != Then::more) {
        source_receiver.restart(time);
    }
}

void StreamReader::next(ReadResult& result, const io::Cancelled& cancelled) {
    result.chunk.size = 0;
    result.chunk.datagram_sizes.clear();
    std::optional<Failure> failure;
    if (!source_) {
        if (auto opened = StreamSource::open(address_, *remuxer_)) {
            source_ = std::move(*opened);
            size_ = source_->size();
        } else {
            failure = opened.failure();
        }
    }
    if (source_) {
        failure = source_->read(result.chunk, cancelled);
    }
    result.error = failure ? failure->message : "";
    result.then = ReadResult::Then::more;
    if (failure || result.chunk.size == 0) {
        const bool goes_on = address_.loop || (persistent_ && address_.is_device());
        result.then = failure ? ReadResult::Then::failure : goes_on ? ReadResult::Then::restart : ReadResult::Then::end;
        source_.reset();
    }
}

}  // namespace headroom::transports
