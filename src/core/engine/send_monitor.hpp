#pragma once

#include "base/net/address.hpp"
#include "core/monitor/alarms.hpp"

namespace headroom::engine {

/// How much of an output leaves by each of its addresses, as its driver tells.
class SendMonitor {
public:
    /// Below, a `place` is that of an address in this list.
    void configure(const std::vector<Address>& addresses);

    void count(std::size_t place, std::uint64_t packets, std::uint64_t unsent) {
        Destination& destination = destinations_[place];
        destination.packets += packets;
        destination.unsent += unsent;
        unsent_ += unsent;
    }
    /// Why packets cannot be sent there; empty once they can.
    void set_error(std::size_t place, const std::string& error) {
        if (destinations_[place].error != error) {
            destinations_[place].error = error;
        }
    }
    /// Says which queue on the way drops packets, which may be this output's; or nothing.
    void set_congestion(std::string congestion) { congestion_ = std::move(congestion); }
    /// In a cluster, an output is made but not sent while this node has no right to it.
    void set_withheld(bool is_withheld) { is_withheld_ = is_withheld; }

    void review(Instant now);

    /// The share of its packets that lately left by the best of its addresses.
    double sent_share() const;
    /// Whether next to nothing leaves by any address.
    bool sends_nothing() const;
    bool is_withheld() const { return is_withheld_; }
    /// What is wrong with an address now, or was in the last seconds; or an empty string.
    std::string fault(bool or_lately) const;
    const std::string& congestion() const { return congestion_; }
    std::uint64_t unsent() const { return unsent_; }

private:
    struct Destination {
        std::string address;
        std::string error;
        std::uint64_t packets = 0;  // These two are of the present window.
        std::uint64_t unsent = 0;
        double lost_share = 0;  // Of the last window.
        Instant last_loss = kLongAgo;
        std::string last_error;
    };

    std::vector<Destination> destinations_;
    std::string congestion_;
    bool is_withheld_ = false;
    std::uint64_t unsent_ = 0;
    Instant window_start_ = kLongAgo;
    Instant now_ = kLongAgo;
};

}  // namespace headroom::engine
