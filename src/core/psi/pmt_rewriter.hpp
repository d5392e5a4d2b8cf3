#pragma once

#include "core/psi/versions.hpp"
#include "core/schedule/transport_buffer.hpp"
#include "mpeg/section_packer.hpp"
#include "mpeg/tables/component_kind.hpp"

namespace headroom::psi {

/// Adds components to the PMTs on one PID of a stream that is passed through. The sections go out again in that PID's
/// own packets, and what they have grown by takes NULL packets.
class PmtRewriter {
public:
    struct Gain {
        Bytes components;                    ///< Of its component loop.
        std::vector<tables::Kind> carriers;  ///< They are marked only where that takes no further packet.
        Pid replaced = kNullPid;             ///< A component that goes when the others come.

        bool operator==(const Gain&) const = default;
    };
    /// By programme.
    using Gains = std::map<std::uint16_t, Gain>;

    /// `versions` outlives it.
    PmtRewriter(Pid pid, Versions& versions) : pid_{pid}, versions_{&versions} {}

    void set_gains(Gains gains);

    /// Takes a packet of its PID, and turns it into what goes out. That may be a NULL packet.
    void rewrite(Packet& packet, Instant time);

    /// There are NULL packets at about this time.
    void note_nulls() { has_seen_nulls_ = true; }
    bool has_backlog() const { return !packer_.empty(); }
    /// False if the NULL packet stays as it is.
    bool take_null(Packet& packet, Instant time);

    /// Whether PMTs that grow into another packet are being left as they are, for lack of NULL packets.
    bool lacks_room() const { return lacks_room_; }
    /// When a PMT first went out with its present gain; kNever if none has.
    Instant signalled_at(std::uint16_t program) const;

private:
    struct Program {
        Bytes original;  // The last section that came, and what was made of it.
        Bytes rewritten;
        bool gained = false;
        bool outdated = false;
        Instant signalled_at = kNever;
    };

    void anticipate(const Packet& packet, Instant time);
    void take_section(ByteView bytes, Instant time);
    void send_pmt(const Section& section, Instant time);
    bool finds_room(Instant time);
    void emit(Packet& packet, Instant time);

    Pid pid_;
    Versions* versions_;
    Gains gains_;
    std::map<std::uint16_t, Program> programs_;
    SectionAssembler assembler_;
    SectionPacker packer_;
    mux::TransportBuffer buffer_{mux::kSystemLeak};
    std::optional<unsigned> counter_;  // The last that was sent, once it has taken the PID over.
    Bytes anticipated_;
    bool has_seen_nulls_ = false;  // Since the last PMT that grew.
    bool lacks_room_ = false;
    Instant retry_at_ = kLongAgo;
};

}  // namespace headroom::psi
