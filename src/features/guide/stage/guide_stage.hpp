#pragma once

#include "base/report/table.hpp"
#include "core/psi/versions.hpp"
#include "core/stage/section_cycle.hpp"
#include "core/stage/stage.hpp"
#include "features/guide/stage/page_sender.hpp"

namespace headroom::guide {

struct GuideStatus {
    std::size_t pages = 0;
    std::optional<double> popular_seconds;  ///< The `rotation_seconds` of the stage is that of the other pages.
};

const report::Table& table_of(const GuideStatus*);

/// The guide multiplex: pages as video, their text, a map of them, one sound and one clock.
class GuideStage final : public mux::Stage {
public:
    void configure(const lineup::Stage& settings, Instant now) override;
    void update_data(const mux::StageData& stage_data, Instant now) override;
    mux::PsiRequest psi_request() const override;
    bool wants_grant() const override { return wants_grant_; }
    void place(const mux::PidGrant& grant, Instant now) override;
    void process(mux::Batch& batch) override;
    mux::StageStatus status(Instant now) const override;
    void recall(const mux::Memory& memory, bool after_crash) override { versions_.recall(memory, after_crash); }
    bool remember(mux::Memory& memory) override { return versions_.remember(memory); }

private:
    struct Clock final : mux::PacketSource {
        Instant ready_at() const override { return due; }
        void fill(Packet& packet, Instant now) override;

        Pid pid;
        Instant due = kLongAgo;
    };

    struct Sound final : mux::PacketSource {
        Instant ready_at() const override { return !playing && !wanted ? kNever : due; }
        void fill(Packet& packet, Instant now) override;

        Pid pid;
        std::shared_ptr<const GuideSound> wanted;
        std::shared_ptr<const GuideSound> playing;  // Within a piece.
        std::size_t piece = 0;
        std::size_t next = 0;
        Instant due = kLongAgo;
        Instant piece_due = kLongAgo;
    };

    void show_timeslot(std::int64_t timeslot, Instant now);

    std::string output_;
    std::shared_ptr<const GuideContent> edition_;
    bool wants_grant_ = false;
    mux::PidGrant grant_;
    std::optional<std::int64_t> timeslot_;
    std::size_t pages_on_air_ = 0;
    psi::Versions versions_;
    Clock clock_;
    Sound sound_;
    std::unique_ptr<mux::SectionCycle> map_;
    mux::Injector urgent_;
    mux::Injector for_map_;
    PageSender pages_;
};

}  // namespace headroom::guide
