#pragma once

#include <atomic>
#include <mutex>

#include "base/jobs/stoppable_thread.hpp"
#include "core/engine/status.hpp"
#include "transports/satip/satip_session.hpp"

namespace headroom::transports::satip {

/// Keeps a session with a server on a thread of its own, and sets it up again when it fails. The worker reads the
/// stream's socket itself.
class Client {
public:
    /// What has changed for the worker.
    struct News {
        std::optional<io::UdpReceiver> socket;  ///< That of a new session.
        std::string error;
    };

    Client(Address address, engine::WantedPids pids);

    /// These are for the worker. They take a lock only when something has changed.
    void set_pids(const engine::WantedPids& pids);
    std::optional<News> take_news();
    /// RTP has come, with packets in it or empty.
    void note_datagram(Instant time, bool has_packets);

    engine::TunerStatus status() const;

private:
    void keep_tuned();
    Failure run_session(std::size_t turn);
    std::string why_no_packets(Instant since, Instant now) const;
    engine::WantedPids wanted_pids() const;
    void show_signal(const std::optional<Signal>& signal);
    void set_error(const std::string& cause);

    Address address_;
    std::atomic<Instant> last_datagram_ = kLongAgo;
    std::atomic<Instant> last_packets_ = kLongAgo;
    std::atomic<bool> has_news_ = false;
    mutable std::mutex mutex_;
    engine::WantedPids pids_;
    News news_;
    engine::TunerStatus status_{address_.text};
    StoppableThread thread_;
};

}  // namespace headroom::transports::satip
