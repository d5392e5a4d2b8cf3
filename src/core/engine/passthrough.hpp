#pragma once

#include "core/engine/multiplex.hpp"
#include "core/input/playhead.hpp"
#include "core/psi/passthrough_psi.hpp"
#include "core/stage/chain.hpp"

namespace headroom::engine {

/// An input with its jitter removed. Every packet keeps its place and its bytes, but that a jump of a time base
/// is flagged, and that stages fill NULL packets and are listed in a PMT.
class Passthrough final : public Multiplex {
public:
    /// `context` outlives it.
    Passthrough(const mux::Feed& feed, Duration latency, const EngineContext& context, const mux::Memory& memory);

    void set_stages(const std::vector<lineup::Stage>& stages, Instant now);

    void produce(mux::Batch& batch) override;
    void skip_to(Instant /*time*/) override { playhead_.rejoin(); }
    mux::Index oldest_needed(const mux::Feed& feed) const override {
        return &feed == &playhead_.feed() ? playhead_.position() : mux::kEndless;
    }
    Instant known_until() const override { return playhead_.known_until(); }
    bool drained() const override { return playhead_.at_end(); }
    void describe(OutputStatus& status) const override { status.null_packets = null_packets_; }
    std::vector<mux::StageStatus> stages(Instant now) const override { return chain_.status(now); }
    void move_to(EngineContext& context) override { context_ = &context; }
    bool remember(mux::Memory& memory) override {
        const bool changed = chain_.remember(memory);
        return psi_.versions().remember(memory) || changed;
    }

private:
    void flag_relocks(const mux::DueRun& run, std::span<Packet> packets) const;
    void run_stages(mux::Batch& batch);
    bool has_clash() const;
    void place_stages(Instant now);

    mux::Playhead playhead_;
    const EngineContext* context_;
    mux::Chain chain_;
    psi::PassthroughPsi psi_;
    bool has_had_stages_ = false;
    std::uint64_t placed_generation_ = 0;
    std::uint64_t null_packets_ = 0;
};

}  // namespace headroom::engine
