#pragma once

#include "core/plan/psi_request.hpp"
#include "core/stage/injector.hpp"
#include "core/stage/stage_data.hpp"
#include "features/assets/settings.hpp"
#include "features/assets/stage/asset.hpp"
#include "mpeg/tables/scte35.hpp"

namespace headroom::assets {

/// Offers the packets of an asset round after round, as often as its insertion count says.
class AssetSender final : public mux::PacketSource {
public:
    /// With another count, the counting starts anew.
    void configure(const Insertion& insertion, Instant now);

    /// A round that is under way is finished first. Null stops it at once.
    void supply(std::shared_ptr<const Asset> asset, Instant now);

    /// It sends only while it has a PID for each sub-stream.
    void place(const mux::PidGrant& grant, Instant now);

    /// Sends every packet at least once more from now on, whatever the count.
    void send_again(Instant now);
    /// Whether that is still under way.
    bool owes_round() const { return owed_ > 0; }

    const Asset* asset() const { return asset_.get(); }
    const std::vector<Pid>& pids() const { return pids_; }
    /// Whether its sub-streams, or the PIDs that they want, have changed since the last `place`.
    bool wants_grant() const { return wants_grant_; }
    std::uint64_t rounds() const { return all_rounds_; }

    Instant ready_at() const override { return ready_at_; }
    Instant wanting_since() const override;
    void fill(Packet& packet, Instant now) override;
    bool has_repeated() const override { return has_repeated_; }

private:
    struct Stream {
        mux::TransportBuffer buffer;
        tables::SpliceShifter splices;
        bool clock_jumps = true;
    };

    void take_over(Instant now);
    void set_leak_rates();
    void retime(Packet& packet, Stream& stream, Instant now);
    void end_round(Instant now);
    bool has_work() const;
    void refresh();

    Insertion insertion_;
    std::shared_ptr<const Asset> asset_;
    std::shared_ptr<const Asset> next_;  // Null unless one waits for the end of the round.
    std::vector<Stream> streams_;
    std::vector<Pid> pids_;
    bool wants_grant_ = false;
    Instant signalled_at_ = kNever;

    std::size_t position_ = 0;
    int copies_ = 0;  // Of the packet at that position.
    Packet last_{};
    bool has_repeated_ = false;
    int rounds_ = 0;  // Of this edition.
    std::uint64_t all_rounds_ = 0;
    std::size_t owed_ = 0;

    Instant since_;  // When it last began to send; for a paced asset, the start of the round.
    Pcr shift_;
    Instant ready_at_ = kNever;
};

}  // namespace headroom::assets
