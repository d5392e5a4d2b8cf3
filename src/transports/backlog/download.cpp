#include "transports/backlog/download.hpp"

#include "base/jobs/back_off.hpp"
#include "base/jobs/stoppable_thread.hpp"
#include "base/text/words.hpp"

namespace headroom::transports {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kLargestBacklog = 256U << 20U;
constexpr Duration kWarningShownFor = 10s;
/// While viewers are still served from the backlog, an early try may spare them a break.
constexpr Duration kLongestBackOffWhilePlaying = 1s;

}  // namespace

void Download::wait_for_room(Duration longest) {
    while ((backlog_.length() > longest || backlog_.bytes() > kLargestBacklog) && !timing_.cancelled()) {
        is_held_back_ = true;
        timing_.sleep_until(timing_.now() + 200ms);
    }
    is_held_back_ = false;
}

bool Download::deliver() {
    backlog_.flush();
    const bool has_grown = std::exchange(delivered_, backlog_.written()) != backlog_.written();
    if (has_grown && fault().until == kNever) {
        note_fault({});
    }
    return has_grown;
}

void Download::note_end() {
    backlog_.flush();
    is_held_back_ = true;
}

void Download::warn(const std::string& text) {
    note_fault({text, timing_.now() + kWarningShownFor});
}

void Download::note_fault(const Fault& fault) {
    const std::scoped_lock lock{mutex_};
    fault_ = {printable(fault.text), fault.until};
    ++fault_changes_;
}

Download::Fault Download::fault() const {
    const std::scoped_lock lock{mutex_};
    return fault_;
}

engine::DownloadStatus Download::status() const {
    const std::scoped_lock lock{mutex_};
    engine::DownloadStatus status = status_;
    status.backlog = backlog_.length();
    return status;
}

void keep_downloading(Downloader& downloader, Download& download) {
    const Download::Timing& timing = download.timing();
    const std::string& secret_fault = download.address().secret_fault;
    for (BackOff back_off; !timing.cancelled();) {
        const Duration written = download.backlog().written();
        download.set_fault(secret_fault.empty() ? failure_of([&] { return downloader.run(); }).message : secret_fault);
        // A source that fails as soon as it has answered is not called again at once.
        const Duration wait = back_off.next(download.backlog().written() - written > 3s);
        timing.sleep_until(timing.now() + (download.is_playing() ? std::min(wait, kLongestBackOffWhilePlaying) : wait));
    }
}

}  // namespace headroom::transports
