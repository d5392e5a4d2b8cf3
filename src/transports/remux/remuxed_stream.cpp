#include "transports/remux/remuxed_stream.hpp"

namespace headroom::transports {
namespace {

/// The first is long enough to show where each component starts.
constexpr Duration kFirstStreamSegment = std::chrono::milliseconds{400};
constexpr Duration kStreamSegment = std::chrono::milliseconds{100};
constexpr std::size_t kLargestStreamSegment = 2048;
constexpr Duration kLongestStreamSegment = std::chrono::minutes{5};
/// A camera may take this long to send a key frame.
constexpr Duration kLongestWithoutFrames = std::chrono::seconds{20};

}  // namespace

RemuxedStream::RemuxedStream(Download& download, SegmentJoiner& joiner, const Remuxer& remuxer)
    : download_{&download}, joiner_{&joiner}, remuxer_{&remuxer}, last_frames_{download.timing().now()} {
    joiner.distrust_pcrs();
}

std::optional<Failure> RemuxedStream::push(std::span<const Packet> packets) {
    const Instant now = download_->timing().now();
    segment_.insert(segment_.end(), packets.begin(), packets.end());
    if (now - last_frames_ > kLongestWithoutFrames) {
        return Failure{"the stream goes on, but its pictures or its sound have stopped"};
    }
    due_ = packets.empty() ? due_ : std::min(due_, now + (is_first_ ? kFirstStreamSegment : kStreamSegment));
    return now >= due_ || segment_.size() >= kLargestStreamSegment ? flush() : std::nullopt;
}

std::optional<Failure> RemuxedStream::flush() {
    if (segment_.empty()) {
        return std::nullopt;
    }
    if (is_first_) {
        download_->change_status([&](engine::DownloadStatus& status) { status.left_out = remuxer_->left_out(); });
    }
    download_->wait_for_room(download_->longest_length());
    auto failure = joiner_->push(segment_, {std::exchange(is_first_, false)}, kLongestStreamSegment);
    segment_.clear();
    due_ = kNever;
    last_frames_ = download_->deliver() ? download_->timing().now() : last_frames_;
    return failure;
}

}  // namespace headroom::transports
