#pragma once

#include <deque>

#include "base/jobs/job_pool.hpp"
#include "base/jobs/ticker.hpp"
#include "features/cluster/agent/link.hpp"
#include "features/cluster/agent/records.hpp"
#include "features/cluster/agent/send_lease.hpp"
#include "features/cluster/agent/standing_promises.hpp"

namespace headroom::cluster {

/// What a node knows of the others at first hand. It pings each, which gives the promises of the SendLease, and fetches
/// their reports. Any thread may call it, but only one may call `follow`.
class Peers {
public:
    /// The first byte of a request, which tells the handler what it is.
    static constexpr char kReport = 'R';

    /// The listener, the send lease and the promises outlive it. The handler is called on any thread.
    Peers(const Listener& listener, std::string secret, std::string instance, SendLease& send_lease,
          StandingPromises& promises, LinkServer::Handler handler);
    ~Peers();

    void follow(const std::map<std::string, Node>& nodes);

    const std::string& secret() const { return secret_; }
    /// How long neither has reached the other, since it was first known. It is zero while a promise to it stands,
    /// except for the next run of the same node: a run that has ended can never release the promise.
    Duration silence_of(const std::string& instance, bool for_successor) const;
    /// The same as that witness sees it. Nothing if the witness is out of touch.
    std::optional<Duration> ask_silence(const std::string& witness, const std::string& instance,
                                        bool for_successor) const;
    /// Tells the others that this node stops, and that its promises stand.
    void leave_with_promises();
    /// Whether it has answered lately, or has not yet had the time to.
    bool answers(const std::string& instance) const;
    /// A time on our clock by which its clock has reached that one.
    std::optional<Instant> own_time_of(const std::string& instance, Instant theirs) const;

    /// By instance, those of the last few seconds.
    std::map<std::string, std::shared_ptr<const std::string>> reports() const;
    std::optional<std::string> ask(const std::string& instance, std::string_view request, Duration patience) const;

private:
    struct Peer {
        Node node;
        std::size_t host = 0;  // The one that works.
        Instant known_since;
        Instant heard = kLongAgo;
        Instant reached = kLongAgo;
        std::deque<Duration> offsets;  // Arrivals of its pings, less their stamps.
        std::shared_ptr<const std::string> report;
        Instant reported = kLongAgo;
    };
    /// A large report must not hold up a ping, so each has a link and a thread.
    struct Callers {
        std::optional<Link> ping_link;
        std::optional<Link> report_link;
        std::optional<Ticker> pinger;
        std::optional<Ticker> reader;
    };

    std::string answer(std::string_view request);
    std::string answer_ping(std::string_view request);
    std::optional<Link> call(const std::string& instance, Duration patience) const;
    void ping(const std::string& instance, std::optional<Link>& link);
    void fetch_report(const std::string& instance, std::optional<Link>& link);

    std::string secret_;
    std::string instance_;
    SendLease* send_lease_;
    StandingPromises* promises_;
    LinkServer::Handler handler_;
    mutable std::mutex mutex_;
    std::map<std::string, Peer> known_;
    std::map<std::string, std::unique_ptr<Callers>> callers_;
    JobPool closers_{"peers", 8};  // Ending a caller waits for its time-out.
    LinkServer server_;
};

}  // namespace headroom::cluster
