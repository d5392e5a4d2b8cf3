#pragma once

#include <memory>

#include "core/stage/stage.hpp"

namespace headroom::mux {

/// The `stages` of an output, in the order in which they run.
class Chain {
public:
    /// A stage that was there before goes on where it was.
    void configure(const std::vector<lineup::Stage>& settings, Instant now);

    /// Takes up any new stage data. True if `psi_requests` must be placed anew.
    bool prepare(const std::shared_ptr<const StageData>& stage_data, Instant now);
    std::vector<PsiRequest> psi_requests() const;
    void place(const PidGrants& grants, Instant now);

    void process(Batch& batch);

    /// Call the first before `configure`. The second is true if it has changed the output's memory.
    void recall(const Memory& memory, bool after_crash);
    bool remember(Memory& memory);

    bool empty() const { return links_.empty(); }
    /// Null if no stage has these settings' key.
    Stage* find(const lineup::Stage& settings) const;
    std::vector<StageStatus> status(Instant now) const;

private:
    struct Link {
        std::string key;
        std::unique_ptr<Stage> stage;
    };

    std::vector<Link> links_;
    std::shared_ptr<const StageData> stage_data_;
    bool rearranged_ = false;
    Memory memory_;
    bool after_crash_ = false;
};

}  // namespace headroom::mux
