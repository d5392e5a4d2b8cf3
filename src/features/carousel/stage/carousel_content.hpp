#pragma once

#include <atomic>
#include <memory>
#include <mutex>

#include "features/assets/stage/asset.hpp"
#include "features/carousel/settings.hpp"

namespace headroom::carousel {

/// What carousel stages send. But for the datagrams, none of it changes, so any number of threads send from it.
struct Page {
    std::string url;
    Bytes bytes;
    std::uint32_t crc = 0;
};

/// The latest IP datagrams of an event. One thread writes, and a reader never waits for it.
class DatagramRing {
public:
    static constexpr std::uint64_t kSize = 256;

    void push(ByteView datagram) {
        const std::lock_guard lock{mutex_};
        ring_[count_ % kSize].assign(datagram.begin(), datagram.end());
        ++count_;
    }
    std::uint64_t count() const { return count_; }
    /// Gives `take` the one of that number, or the oldest that is left, and moves on. It does nothing while the writer
    /// is at work.
    template <typename Take>
    void read(std::uint64_t& next, const Take& take) const {
        if (const std::unique_lock lock{mutex_, std::try_to_lock}; lock && next < count_) {
            next = std::max(next, count_ - std::min<std::uint64_t>(count_, kSize));
            take(ByteView{ring_[next++ % kSize]});
        }
    }

private:
    mutable std::mutex mutex_;
    std::array<Bytes, kSize> ring_;
    std::atomic<std::uint64_t> count_ = 0;
};

struct Event {
    EventSettings settings;  ///< Without its URLs.
    std::uint32_t id = 0;
    WallTime loaded;  ///< When a load last changed its pages.
    std::vector<std::shared_ptr<const Page>> pages;
    std::shared_ptr<const DatagramRing> datagrams;

    /// For HbbTV: an object carousel, which events may share, and the path of its home page in that.
    std::shared_ptr<const assets::Asset> application;
    std::string home_path;
};

struct CarouselContent {
    std::string name;
    std::uint16_t provider = 0;
    std::optional<std::uint16_t> service;
    std::vector<std::shared_ptr<const Event>>
        events;  ///< Those that have something to send, the master home page first.
};

/// From when to when a tag holds.
struct TagSpan {
    WallTime told;  ///< Of two for one tag, the one that was told last counts.
    WallTime from;
    WallTime until = WallTime::max();
};

/// The mail for carousel stages.
struct CarouselMail {
    std::map<std::string, std::shared_ptr<const CarouselContent>> carousels;  ///< By their names.
    std::map<std::uint32_t, TagSpan> tags;                                    ///< As the API has set them.
};

}  // namespace headroom::carousel
