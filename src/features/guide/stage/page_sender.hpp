#pragma once

#include <bitset>
#include <deque>

#include "core/stage/injector.hpp"
#include "features/guide/stage/guide_content.hpp"

namespace headroom::guide {

/// The guide's clock at a time of ours.
inline Pcr guide_clock(Instant time) {
    return Pcr{std::chrono::round<Ticks>(time.time_since_epoch())};
}

/// Writes a packet of a prepared PES packet, which is to be shown at `time`.
void write_prepared(const Packet& prepared, Pid pid, Pcr time, Packet& packet);

/// Sends the pages of a guide round: pictures on several PIDs side by side, since one alone may not take the whole
/// rate, and each page's text after its picture.
class PageSender {
public:
    struct Page {
        Pid video_pid;
        Pid data_pid;
        bool popular = false;
        std::shared_ptr<const GuidePage> content;
    };

    PageSender() = default;
    PageSender(const PageSender&) = delete;
    PageSender& operator=(const PageSender&) = delete;

    /// Those under way are finished, and each round goes on where it was.
    void set_pages(std::vector<Page> pages, double bitrate, Instant now);
    void process(mux::Batch& batch);

    std::uint64_t packets() const { return injector_.packets(); }
    /// It is so late that it has lately skipped time.
    bool starved(Instant now) const { return now - slipped_at_ < std::chrono::seconds{10}; }
    /// How often the popular pages, and the others, come round. Nothing if there are none.
    std::optional<double> popular_seconds() const { return rounds_[kPopular].seconds(); }
    std::optional<double> other_seconds() const { return rounds_[kOthers].seconds(); }

private:
    enum Kind : std::size_t { kClips, kPopular, kOthers, kKinds };

    struct Round {
        std::vector<Page> pages;  // By PID.
        double bits = 0;
        double period = 0;
        Instant due;
        std::size_t next = 0;
        std::size_t turns = 0;

        std::optional<double> seconds() const { return pages.empty() ? std::nullopt : std::optional{period}; }
    };

    struct Lane final : mux::PacketSource {
        Instant ready_at() const override { return picture != nullptr ? start : kNever; }
        void fill(Packet& packet, Instant now) override;

        PageSender* sender = nullptr;
        Page page;
        const GuidePage::Picture* picture = nullptr;
        bool has_text = false;
        std::size_t next = 0;
        Instant start;
    };

    struct Texts final : mux::PacketSource {
        Instant ready_at() const override { return queue.empty() ? kNever : kLongAgo; }
        void fill(Packet& packet, Instant now) override;

        std::deque<Page> queue;
        std::size_t next = 0;
    };

    void load(Lane& lane, Instant now);

    std::array<Round, kKinds> rounds_;
    std::deque<Lane> lanes_;
    Texts texts_;
    std::bitset<kPidCount> busy_;
    double bitrate_ = 1;
    Instant slipped_at_ = kLongAgo;
    mux::Injector injector_;
};

}  // namespace headroom::guide
