#pragma once

#include "features/scrambling/cipher/packet_cipher.hpp"
#include "features/scrambling/stage/ecm_stream.hpp"

namespace headroom::scrambling {

/// The control words of a service, or of several that share a PID, and the moments at which they change. All times
/// are those at which packets leave.
class KeySequence {
public:
    /// With `is_clear` the service is on air in the clear, and stays so until receivers can know its first key. Else
    /// it is scrambled from its first packet, whether or not there is an ECM for it.
    KeySequence(Profile profile, bool is_clear, Instant now);

    /// Its mode stays the same.
    void configure(const Profile& profile);
    /// It does not own them.
    void set_streams(std::vector<EcmStream*> streams);
    /// Has it go clear at the end of the present period, or withdraws that.
    void set_ending(bool is_ending, Instant now);

    /// For each batch: call the first before the ECMs are inserted, and the second after that. Call the third once the
    /// batch has been scrambled.
    void plan(Instant from, Instant until);
    void settle_change();
    void finish_batch(Instant until);

    /// Null for a packet that leaves in the clear.
    PacketKey* key_at(Instant time) {
        const bool is_next = time >= change_at_;
        return (is_next ? present_.is_last : present_.is_clear) ? nullptr
                                                                : &*keys_[(present_.period + (is_next ? 1 : 0)) % 2];
    }

    /// Goes on with the keys of the node that sends the output now.
    void adopt(const KeyState& state, Instant now);

    const Profile& profile() const { return profile_; }
    const Present& present() const { return present_; }
    /// Whether it has gone clear, and has sent its last ECM.
    bool has_ended(Instant now) const;
    /// How long the present period has lasted beyond its length, for want of an ECM.
    Duration extension(Instant now) const;
    std::uint64_t changes() const { return changes_; }

private:
    ControlWord draw() const;
    void prepare_key(Period period);
    /// It is at least that long, and longer if an ECMG needs that.
    Duration allowed_length(Duration least) const;
    Duration present_length() const;
    bool may_change(Instant now) const;
    void plan_change(Instant from, Instant until);
    void withdraw_change();

    Profile profile_;
    Present present_;
    bool is_ending_ = false;
    std::array<std::optional<PacketKey>, 2> keys_;  // By parity.
    std::vector<EcmStream*> streams_;
    std::vector<EcmStream*> awaited_;  // Those that had their next ECM when the change was planned.
    Instant planned_ = kNever;
    Instant change_at_ = kNever;  // It is later than planned if an ECM has had to wait for a slot.
    std::uint64_t changes_ = 0;
};

}  // namespace headroom::scrambling
