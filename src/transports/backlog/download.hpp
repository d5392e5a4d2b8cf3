#pragma once

#include <mutex>

#include "base/io/unique_fd.hpp"
#include "base/net/address.hpp"
#include "core/engine/status.hpp"
#include "transports/backlog/backlog.hpp"

namespace headroom::transports {

/// The backlog of a source that sends as it goes, unless the lineup names one.
inline constexpr Duration kStreamBacklog = std::chrono::seconds{2};

/// What the thread that downloads an address shares with the worker that plays it.
class Download {
public:
    /// Tests give it simulated time.
    struct Timing {
        std::function<Instant()> now;
        std::function<void(Instant)> sleep_until;  ///< It returns early once it is cancelled.
        io::Cancelled cancelled;
    };
    struct Fault {
        std::string text;
        Instant until = kLongAgo;
    };

    Download(Address address, Timing timing) : address_{std::move(address)}, timing_{std::move(timing)} {}

    const Address& address() const { return address_; }
    Backlog& backlog() { return backlog_; }

    /// These are for the downloading thread.
    const Timing& timing() const { return timing_; }
    /// Playing starts at this length, unless the lineup names another.
    void set_usual_length(Duration length) { wanted_length_ = address_.backlog.value_or(length); }
    /// Call it before each write. It waits while the backlog is longer than that, or takes too much memory.
    void wait_for_room(Duration longest);
    /// Hands over what has been written, which ends any fault. False if nothing has been since the last call.
    bool deliver();
    /// Nothing more will come for now, so the backlog is played however short it is.
    void note_end();
    /// It holds until the next delivery.
    void set_fault(const std::string& text) { note_fault({text, kNever}); }
    /// It is shown for some seconds.
    void warn(const std::string& text);
    template <typename Change>
    void change_status(const Change& change) {
        const std::scoped_lock lock{mutex_};
        change(status_);
    }

    /// These are for any thread.
    Duration wanted_length() const { return wanted_length_; }
    /// The length beyond which a live source is not downloaded.
    Duration longest_length() const { return std::max<Duration>(2 * wanted_length(), std::chrono::seconds{15}); }
    /// Whether the backlog will not grow until some of it has been played.
    bool is_held_back() const { return is_held_back_; }
    bool is_playing() const { return is_playing_.load(std::memory_order_relaxed); }
    void set_playing(bool is_playing) { is_playing_.store(is_playing, std::memory_order_relaxed); }
    /// It rises whenever the fault changes, so that a worker takes the lock only then.
    std::uint64_t fault_changes() const { return fault_changes_; }
    Fault fault() const;
    engine::DownloadStatus status() const;

private:
    void note_fault(const Fault& fault);

    Address address_;
    Timing timing_;
    Backlog backlog_;
    Duration delivered_{};
    std::atomic<Duration> wanted_length_ = address_.backlog.value_or(kStreamBacklog);
    std::atomic<bool> is_held_back_ = false;
    std::atomic<bool> is_playing_ = false;
    std::atomic<std::uint64_t> fault_changes_ = 0;
    mutable std::mutex mutex_;
    Fault fault_;
    engine::DownloadStatus status_{address_.text};
};

/// Reads one kind of source into a download's backlog.
class Downloader {
public:
    virtual ~Downloader() = default;
    /// Connects, and reads until that fails or is cancelled. The next call goes on with the same programme.
    virtual Failure run() = 0;
};

/// Runs it again and again, with back-off, until the download is cancelled.
void keep_downloading(Downloader& downloader, Download& download);

}  // namespace headroom::transports
