#pragma once

#include "base/report/table.hpp"
#include "core/input/input_tables.hpp"
#include "core/monitor/stuffing_yield.hpp"
#include "core/stage/stage.hpp"
#include "features/privatestuff/settings.hpp"
#include "features/privatestuff/stage/private_data_queue.hpp"

namespace headroom::privatestuff {

struct PrivateStatus {
    std::size_t rotation_bytes = 0;
    std::vector<mux::StuffingYield> yields;
};

const report::Table& table_of(const PrivateStatus*);

/// Rewrites packets so that their stuffing carries files and messages. It reads the PMTs that go by, so it follows a
/// change where that happens.
class PrivateStage final : public mux::Stage {
public:
    void configure(const lineup::Stage& settings, Instant now) override;
    void update_data(const mux::StageData& stage_data, Instant now) override;
    mux::PsiRequest psi_request() const override;
    bool wants_grant() const override { return wants_grant_; }
    void place(const mux::PidGrant& grant, Instant now) override;
    void process(mux::Batch& batch) override;
    mux::StageStatus status(Instant now) const override;

private:
    /// A PID that carries data, or has.
    struct Carrier {
        Pid pid;
        mux::StuffingEstimator estimator;
        PrivateDataQueue::Round round;
        std::shared_ptr<const tables::Pmt> pmt;
        bool has_changed_last = false;  // The last packet with a payload, which these two then are.
        Packet original{};
        Packet rewritten{};
    };

    void follow_tables();
    void follow(const std::shared_ptr<const tables::Pmt>& pmt);
    Carrier& enlist(Pid pid);
    void rewrite(Carrier& carrier, Packet& packet);
    static void repeat(const Carrier& carrier, Packet& packet);
    void fill_nulls(mux::Batch& batch);

    PrivateStageSettings settings_;
    PrivateDataQueue queue_;
    mux::InputTables tables_;
    std::optional<std::uint64_t> generation_;
    std::map<Pid, Carrier> carriers_;
    std::vector<Carrier*> active_ = std::vector<Carrier*>(kPidCount);
    video::Findings findings_;

    bool wants_grant_ = true;
    std::string obstacle_;
    std::optional<Pid> own_pid_;
    PrivateDataQueue::Round own_round_;
    mux::Tally nulls_;

    Instant since_ = kNever;
    Instant until_;
    std::uint64_t packets_ = 0;
    Instant last_fed_ = kNever;  // When it last sent, or had no files.
};

}  // namespace headroom::privatestuff
