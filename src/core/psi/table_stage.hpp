#pragma once

#include "core/psi/ait_rewriter.hpp"
#include "core/psi/atsc_listings.hpp"
#include "core/psi/cable_alerts.hpp"
#include "core/psi/dvb_listings.hpp"
#include "core/psi/eit_relay.hpp"
#include "core/psi/network_tables.hpp"
#include "core/psi/section_file_sender.hpp"

namespace headroom::psi {

/// The first stage of every remultiplexed output: its PSI, and its DVB SI or ATSC PSIP.
class TableStage {
public:
    /// What may change from one batch to the next.
    struct Inputs {
        const mux::StageData* data;
        const mux::NetworkGuides* guides;
        std::uint64_t guides_generation = 0;
        Instant override_until = kLongAgo;
    };

    TableStage();

    /// The plan or the network's service list has changed. That list has an entry for this output.
    void configure(const mux::StageContext& context, Instant now);
    /// Call these two before each batch. The first takes in the inputs' guides, and says what the network is to learn.
    EitRelay::Changes collect_guides(const mux::Batch& batch);
    void follow(const Inputs& inputs, const mux::Batch& batch);
    void process(mux::Batch& batch);

    const EitRelay& input_guides() const { return eit_; }
    /// The rate of NULLs that the scheduler must leave for it, on top of `reserve`.
    std::int64_t needed_rate() const;
    /// What its tables lack, and why.
    std::vector<std::string> left_out() const;
    mux::StageStatus status(Instant now) const;
    Versions& versions() { return versions_; }

private:
    mux::SectionCycle& cycle(Pid pid);
    /// `owner` tells apart tables with one id and extension.
    std::uint8_t publish(Pid pid, const tables::Table& table, Duration period, Instant now, std::uint16_t owner = 0);
    void publish_once_settled(Pid pid, const tables::Table& table, Duration period, Instant now,
                              std::uint16_t owner = 0);
    void follow_services(const mux::StageContext& context);
    void publish_psi(Instant now);
    void publish_pmt(const mux::PlannedService& service, Duration period, Instant now);
    void publish_dvb(const NetworkTables& network, Instant now);
    void publish_atsc(const tables::Table& vct, Instant now);
    void publish_mgt(Instant now);
    void publish_files(Instant now);
    void tell_time(Instant now);
    void list_sources();
    void add_up_rates();

    mux::StageContext context_;
    std::map<Pid, mux::SectionCycle> cycles_;
    std::set<std::pair<Pid, mux::SectionCycle::Key>> published_;
    Versions versions_;
    mux::SectionCycle* eit_cycle_;
    EitRelay eit_;
    DvbListings dvb_listings_{*eit_cycle_, versions_};
    AtscListings atsc_listings_{versions_};
    CableAlerts cable_alerts_;
    AitRewriter aits_;
    SectionFileSender files_;
    tables::MgtEntry vct_;
    mux::LocalTime local_time_;
    bool has_other_listings_ = true;
    Instant settled_at_ = kNever;
    bool holds_tables_ = false;
    bool own_guides_changed_ = false;
    std::vector<std::string> left_out_;
    mux::Injector injector_;
    Instant next_time_ = kLongAgo;
    double repeating_rate_ = 0;
};

}  // namespace headroom::psi
