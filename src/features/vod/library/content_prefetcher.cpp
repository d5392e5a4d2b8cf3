#include "features/vod/library/content_prefetcher.hpp"

#include "base/jobs/handoff.hpp"
#include "features/vod/library/seeking.hpp"
#include "headroom/section.hpp"

namespace headroom::vod {
namespace {

/// How long a disk may keep a session waiting before its viewer notices.
constexpr double kReadAheadSeconds = 0.5;
/// A session that has taken nothing for two seconds is most likely paused, and is looked at only every 160 ms.
constexpr std::uint64_t kTicksUntilIdle = 100;
constexpr std::uint64_t kTicksBetweenIdleLooks = 8;

std::size_t blocks_for(const Summary& summary) {
    const double bytes = static_cast<double>(summary.peak_bitrate) / 8 * kReadAheadSeconds;
    return std::clamp<std::size_t>(static_cast<std::size_t>(bytes) / kBlockBytes + 2, 3, 128);
}

/// For a block that its index does not vouch for.
void inspect_block(ContentBlock& content_block) {
    for (std::size_t at = 0; at < content_block.last; ++at) {
        Packet& packet = content_block.packets[at];
        packet = packet.bytes[0] == kSyncByte ? packet : kNullPacket;
        content_block.nulls[at] = packet.pid() == kNullPid && !packet.transport_error();
    }
}

}  // namespace

class ContentPrefetcher::FileContentReader final : public ContentReader {
public:
    FileContentReader(Title title, Ticks position, std::shared_ptr<const IndexedContent> content)
        : title_{std::move(title)},
          time_{position},
          content_{std::move(content)},
          free_{blocks_for(*title_.summary)},
          content_blocks_{free_} {}

    const ContentBlock* front() override { return front_ != nullptr ? front_ : front_ = content_blocks_.receive(); }

    void pop() override {
        content_blocks_.recycle(std::exchange(front_, nullptr));
        ++free_;
    }

    /// True if there is reading to do, and `fill` is to be called once.
    bool claim() { return free_ > 0 && !busy_.exchange(true); }
    std::shared_future<Result<Opening>> opening() { return opened_.get_future(); }

    void fill(const Distrust& distrust) {
        while (ContentBlock* content_block = content_blocks_.claim()) {
            --free_;
            const bool is_first = !std::exchange(has_begun_, true);
            auto failure = is_first ? begin(distrust) : std::nullopt;
            failure = failure ? failure : read(*content_block, distrust);
            if (failure) {
                content_block->first = content_block->last = 0;
                content_block->then = ContentBlock::Then::failure;
                content_block->error = failure->message;
            } else if (is_first) {
                content_block->first = start_.packet;
                content_block->clock = start_.clock;
                content_block->is_start = start_.block == 0 && start_.packet == 0;
            }
            const bool is_last = content_block->then != ContentBlock::Then::more;
            const Ticks position = content_block->time_of(content_block->first);
            content_blocks_.publish(content_block);
            if (is_first) {
                opened_.set_value(failure ? Result<Opening>{*failure} : Opening{position, content_});
            }
            if (is_last) {
                return;  // It stays busy.
            }
        }
        busy_ = false;
    }

private:
    std::optional<Failure> begin(const Distrust& distrust) {
        if (!content_) {
            auto opened = open_content(title_.file, title_.index);
            if (!opened || opened->summary() != *title_.summary) {
                distrust(title_.file, false);
                return Failure{opened ? "the content has just been replaced" : opened.error()};
            }
            content_ = std::make_shared<const IndexedContent>(std::move(*opened));
        }
        start_ = find_start(*content_, time_);
        block_ = start_.block;
        time_ = start_.block_time;
        return std::nullopt;
    }

    std::optional<Failure> read(ContentBlock& content_block, const Distrust& distrust) {
        const auto count = content_->read_block(block_, content_block.packets);
        if (!count) {
            distrust(title_.file, false);
            return count.failure();
        }
        const auto record = content_->record(block_);
        content_block.first = 0;
        content_block.last = *count;
        content_block.from = time_;
        content_block.until = time_ = record ? record->time : time_;
        content_block.then =
            ++block_ == content_->summary().blocks() ? ContentBlock::Then::end : ContentBlock::Then::more;
        const auto packets = std::span{content_block.packets}.first(*count);
        const bool is_vouched_for = record && record->crc == crc32(bytes_of(packets));
        if (is_vouched_for &&
            std::ranges::all_of(packets, [](const Packet& packet) { return packet.bytes[0] == kSyncByte; })) {
            content_block.nulls = record->nulls;
            return std::nullopt;
        }
        inspect_block(content_block);
        if (!is_vouched_for && !std::exchange(has_complained_, true)) {
            distrust(title_.file, true);
        }
        return std::nullopt;
    }

    // These belong to whoever has claimed it.
    Title title_;
    Ticks time_;
    std::shared_ptr<const IndexedContent> content_;
    Start start_;
    std::uint64_t block_ = 0;
    bool has_begun_ = false;
    bool has_complained_ = false;
    std::promise<Result<Opening>> opened_;

    std::atomic<bool> busy_ = false;
    std::atomic<std::size_t> free_;
    Handoff<ContentBlock> content_blocks_;
    ContentBlock* front_ = nullptr;  // The player's.
};

ContentPrefetcher::Loaded ContentPrefetcher::load(const Title& title, Ticks position,
                                                  std::shared_ptr<const IndexedContent> content) {
    const auto content_reader = std::make_shared<FileContentReader>(title, position, std::move(content));
    Loaded loaded{content_reader, content_reader->opening()};
    content_reader->claim();
    jobs_.post([this, content_reader] { content_reader->fill(distrust_); });
    const std::lock_guard lock{mutex_};
    content_readers_.push_back({content_reader});
    if (!ticker_) {
        ticker_.emplace("prefetch", std::chrono::milliseconds{20}, [this] { tick(); });
    }
    return loaded;
}

void ContentPrefetcher::tick() {
    const std::lock_guard lock{mutex_};
    for (auto& [content_reader, idle_ticks] : content_readers_) {
        if (++idle_ticks > kTicksUntilIdle && idle_ticks % kTicksBetweenIdleLooks != 0) {
            continue;
        }
        if (content_reader.use_count() == 1) {
            jobs_.post([last = std::move(content_reader)] {});  // Closing a file may wait for its disk too.
        } else if (content_reader->claim()) {
            idle_ticks = 0;
            jobs_.post([this, claimed = content_reader] { claimed->fill(distrust_); });
        }
    }
    std::erase_if(content_readers_, [](const Watched& each) { return !each.content_reader; });
}

}  // namespace headroom::vod
