#include "features/zap/server/viewer.hpp"

#include "base/bytes/wire.hpp"

namespace headroom::zap {
namespace {

constexpr std::size_t kPacketsInARead = 350;

}  // namespace

Viewer::Viewer(std::shared_ptr<Channel> channel, Admission::Reservation reservation, Instant now)
    : channel_{std::move(channel)}, reservation_{std::move(reservation)}, start_{now} {
    ++channel_->tally.of(Mode::http).changes;
}

bool Viewer::read(std::string* into, Instant now) {
    const Cache& cache = channel_->cache;
    if (cursor_.epoch == cache.epoch() && cursor_.position < cache.begin()) {
        ++channel_->tally.slow_readers;
        return false;
    }
    if (into != nullptr) {
        packets_.clear();
        cache.read(cursor_, packets_, kPacketsInARead);
        into->append(text_of(bytes_of(packets_)));
        ModeTally& tally = channel_->tally.of(Mode::http);
        tally.bytes += packets_.size() * kPacketSize;
        if (cursor_.first_picture_at && cursor_.position > *cursor_.first_picture_at &&
            !std::exchange(has_picture_, true)) {
            ++tally.pictures;
            tally.until_pictures += now - start_;
        }
    }
    return !channel_->removed;
}

}  // namespace headroom::zap
