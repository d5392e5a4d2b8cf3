#pragma once

#include <map>
#include <memory>

#include "features/zap/settings.hpp"
#include "headroom/time.hpp"
#include "mpeg/rtp/rtcp.hpp"

namespace headroom::zap {

/// Keeps what is sent by unicast within the limits for one address, and for all. It outlives its reservations.
class Admission {
public:
    /// A share of the limits, which is given back when this goes.
    using Reservation = std::shared_ptr<void>;

    void configure(const ZapSettings& settings);

    bool allows(const std::string& host) const { return any_holds(networks_, host); }
    /// Nothing if there is room.
    std::optional<rtp::Response> objection(const std::string& host, double bitrate) const;
    Reservation admit(const std::string& host, double bitrate);

    /// Takes one from an address's allowance of requests, which each second is five times its limit at once.
    bool may_ask(const std::string& host, Instant now);
    /// Takes one datagram from the allowance for repairs. An address gets half of `channel_rate`, and all together a
    /// tenth of the total.
    bool may_repair(const std::string& host, double channel_rate, Instant now);
    /// A request may claim any address, so one whose transfers keep ending without a stop message is served no
    /// longer, but for one more try after longer and longer waits.
    bool trusts(const std::string& host, std::size_t running, Instant now) const;
    void note_transfer(const std::string& host, Instant now);
    void note_stop(const std::string& host) { unstopped_.erase(host); }
    void forget_idle(Instant now);

    double bitrate() const { return bitrate_; }
    double spare_bitrate() const { return most_bitrate_ - bitrate_; }

private:
    struct Unstopped {
        std::size_t transfers = 0;  // Since its last stop message.
        Instant last;
    };

    std::vector<Subnet> networks_;
    std::size_t most_of_one_ = 0;
    double most_bitrate_ = 0;
    std::map<std::string, std::size_t> counts_;
    double bitrate_ = 0;
    std::map<std::string, Unstopped> unstopped_;
    std::map<std::string, Instant> requests_paid_at_;
    std::map<std::string, Instant> repairs_paid_at_;
    Instant all_repairs_paid_at_ = kLongAgo;
};

}  // namespace headroom::zap
