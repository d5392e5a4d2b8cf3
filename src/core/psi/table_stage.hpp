#pragma once

#include <set>

#include "core/psi/atsc_listings.hpp"
#include "core/psi/dvb_listings.hpp"
#include "core/psi/eit_relay.hpp"

namespace headroom::psi {

/// The first stage of every remultiplexed output: its PSI, and its DVB SI or ATSC PSIP.
class TableStage {
public:
    TableStage();

    /// The plan or the network's service list has changed.
    void configure(const mux::StageContext& context, Instant now);
    /// Call before each batch. `book` may be null.
    void follow_listings(const std::shared_ptr<const tables::EventBook>& book, const mux::Batch& batch);
    void process(mux::Batch& batch);

    /// The rate of NULLs that the scheduler must leave for it, on top of `reserve`.
    std::int64_t needed_rate() const;
    mux::StageStatus status(Instant now) const;
    Versions& versions() { return versions_; }

private:
    mux::SectionCycle& cycle(Pid pid);
    std::uint8_t publish(Pid pid, const tables::Table& table, Duration period, Instant now);
    void publish_psi(Instant now);
    void publish_dvb(Instant now);
    void publish_atsc(const tables::Table& cvct, Instant now);
    void publish_mgt(Instant now);
    void tell_time(Instant now);
    void add_up_rates();

    mux::StageContext context_;
    std::map<Pid, mux::SectionCycle> cycles_;
    std::set<std::pair<Pid, mux::SectionCycle::Key>> published_;
    Versions versions_;
    mux::SectionCycle* eit_cycle_;
    EitRelay eit_;
    DvbListings dvb_listings_{*eit_cycle_, versions_};
    AtscListings atsc_listings_{versions_};
    tables::MgtEntry cvct_;
    mux::Injector injector_;
    Instant next_time_ = kLongAgo;
    double repeating_rate_ = 0;
};

}  // namespace headroom::psi
