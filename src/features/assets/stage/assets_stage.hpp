#pragma once

#include "base/report/table.hpp"
#include "core/stage/stage.hpp"
#include "features/assets/stage/sender.hpp"

namespace headroom::assets {

struct AssetsStatus {
    std::string asset;
    std::uint64_t rounds = 0;
};

const report::Table& table_of(const AssetsStatus*);

/// Puts one asset into NULL packets.
class AssetsStage final : public mux::Stage {
public:
    AssetsStage();
    AssetsStage(const AssetsStage&) = delete;
    AssetsStage& operator=(const AssetsStage&) = delete;

    void configure(const lineup::Stage& settings, Instant now) override;
    void update_data(const mux::StageData& stage_data, Instant now) override;
    mux::PsiRequest psi_request() const override;
    bool wants_grant() const override { return sender_.wants_grant(); }
    void place(const mux::PidGrant& grant, Instant now) override;
    void process(mux::Batch& batch) override { injector_.process(batch); }
    mux::StageStatus status(Instant now) const override;

    /// The same, where its share is of `slots`, which other assets draw on too.
    void process(mux::Batch& batch, std::size_t slots) { injector_.process(batch, slots); }

    /// Sends the whole asset from now on, in every slot that it can have.
    void hurry(Instant now);
    /// Call after each batch. True once, when that is done.
    bool has_hurried();
    bool hurries() const { return hurries_; }
    /// Its stream goes on after a pause, for which nothing is owed.
    void resume(Instant now) { injector_.forgive(now); }
    /// Empty unless it is off or starved.
    std::string_view trouble(Instant now) const {
        return obstacle_.empty() && injector_.starved(now) ? std::string_view{"it finds too few NULL packets"}
                                                           : obstacle_;
    }

private:
    void set_limits();

    AssetsStageSettings settings_;
    AssetSender sender_;
    mux::Injector injector_;
    std::string obstacle_;
    bool hurries_ = false;
};

}  // namespace headroom::assets
