#pragma once

#include "core/stage/injector.hpp"
#include "features/scrambling/settings.hpp"
#include "features/scrambling/stage/mail.hpp"

namespace headroom::scrambling {

/// The crypto-period that a service is in.
struct Present : KeyState {
    bool is_last = false;  ///< The next is clear, and has no ECM.
};

/// Orders the ECMs of one service for one CA system, and repeats each during its time.
class EcmStream final : public mux::PacketSource {
public:
    explicit EcmStream(Instant now) : lacks_since_{now} {}

    /// The mailboxes may be null.
    void configure(const Profile& profile, const CaSystem& system, const Bytes& criteria, EcmId id,
                   const std::shared_ptr<EcmMailboxes>& mailboxes);
    /// With the NULL PID it goes through its ECMs without sending any.
    void set_pid(Pid pid) { pid_ = pid; }
    /// Takes what has been answered, and orders what comes next. Call it before each batch.
    void update(const Present& present, Duration length, Instant now);
    /// The keys have been replaced.
    void start_afresh(Instant now);

    /// For a handover. The first is null unless it has the ECM of just that period. The second takes another node's,
    /// unless it has its own.
    std::shared_ptr<const Ecm> ecm_of(Period period) const;
    void borrow(Period period, std::shared_ptr<const Ecm> ecm, Instant now);

    /// Whether it has the ECM of that period, or has already gone on to a later one.
    bool has_ecm_for(Period period) const;
    /// How long before the next period it must know when that starts.
    Duration notice(const Present& present) const;
    /// Receivers need time to open the ECM that is on air, so the next period may not start before this.
    Instant opened_at() const;

    /// The next period is expected to start then. kNever withdraws that.
    void schedule(const Present& present, Instant change);
    /// The keys may change at this time, since its next ECM has been on air for as long as its ECMG demands.
    Instant allows_change_at(const Present& present) const;
    /// It has sent its last ECM by this time.
    Instant silent_at() const { return on_air_ ? until_ : kLongAgo; }

    Instant ready_at() const override;
    void fill(Packet& packet, Instant now) override;

    const CaSystem& system() const { return system_; }
    const EcmgTiming& timing() const { return timing_; }
    std::int64_t bitrate() const;
    /// Since when it has lacked the ECM of the present period; kNever while it has that.
    Instant lacks_since() const { return lacks_since_; }
    std::string fault() const { return mailbox_ ? mailbox_->fault() : ""; }

private:
    struct Held {
        Period period = 0;
        std::shared_ptr<const Ecm> ecm;
        bool has_new_criteria = false;
        bool is_sent = true;  ///< The ECM of a clear period is sent only if the next needs that.
    };

    void order(const Present& present, Duration length);
    void take(std::shared_ptr<const Ecm> ecm, const Present& present, Instant now);
    bool has_next(const Present& present) const { return has_ecm_for(present.period + 1); }
    /// Those that apply where the present period ends.
    EcmDelays delays(const Present& present) const;
    static Duration repetition_of(const Ecm& ecm);
    void start_next(Instant now);

    CaSystem system_;
    Bytes criteria_;
    std::size_t key_size_ = 0;
    std::weak_ptr<EcmMailboxes> mailboxes_;
    std::shared_ptr<EcmMailbox> mailbox_;
    EcmgTiming timing_;
    Pid pid_;

    std::optional<Held> ordered_;  // It has no ECM yet.
    std::optional<Bytes> ordered_criteria_;
    std::optional<Held> next_;
    Instant next_from_ = kNever;
    std::optional<Held> on_air_;
    Instant until_ = kNever;
    Instant first_sent_ = kNever;  // When the last packet of `on_air_` first went.
    Instant due_ = kNever;
    std::size_t next_packet_ = 0;
    bool has_sent_ = false;
    Instant lacks_since_;
};

}  // namespace headroom::scrambling
