#include "core/psi/pmt_rewriter.hpp"

#include "base/bytes/wire.hpp"
#include "core/plan/psi_request.hpp"

namespace headroom::psi {
namespace {

/// How long NULL packets must keep coming before a PMT that found none grows again.
constexpr Duration kProofOfRoom = std::chrono::seconds{10};
constexpr std::size_t kMostBacklog = 16 << 10;
constexpr std::size_t kMostPrograms = 1024;

/// Leaves a packet its header and what its adaptation field says, and gives the rest to the payload.
void widen_payload(Packet& packet) {
    const auto stuffing = packet.adaptation_stuffing();
    if (stuffing && packet.adaptation_flags() != 0) {
        packet.bytes[4] = static_cast<std::uint8_t>(packet.bytes[4] - *stuffing);
    } else {
        packet = Packet::blank(packet.pid());
    }
}

}  // namespace

void PmtRewriter::set_gains(Gains gains) {
    for (auto& [number, program] : programs_) {
        if (gains[number] != gains_[number]) {
            program.outdated = true;
            program.signalled_at = kNever;
        }
    }
    gains_ = std::move(gains);
}

Instant PmtRewriter::signalled_at(std::uint16_t program) const {
    const auto known = programs_.find(program);
    return known == programs_.end() ? kNever : known->second.signalled_at;
}

void PmtRewriter::rewrite(Packet& packet, Instant time) {
    const ByteView payload = packet.payload();
    const bool starts = packet.unit_start() && payload.size() > 1 && payload[0] == 0 && !packet.transport_error();
    if (!counter_ && !starts) {
        return;
    }
    counter_ = counter_.value_or(packet.counter() - 1);
    if (payload.empty()) {
        packet.set_counter(*counter_);
        return;
    }
    if (starts) {
        anticipate(packet, time);
    }
    assembler_.push(packet, [this, time](ByteView bytes) { take_section(bytes, time); });
    widen_payload(packet);
    if (has_backlog()) {
        emit(packet, time);
    } else if (packet.has_pcr()) {
        packet = Packet::pcr_only(pid_, packet.pcr());
        packet.set_counter(*counter_);
    } else {
        packet = kNullPacket;
    }
}

/// A PMT of several packets that starts as the last one did is taken to be the same, so that it keeps its place.
void PmtRewriter::anticipate(const Packet& packet, Instant time) {
    const ByteView start = packet.payload().subspan(1);
    anticipated_.clear();
    for (const auto& [number, program] : programs_) {
        if (program.original.size() > start.size() &&
            std::equal(start.begin(), start.end(), program.original.begin())) {
            anticipated_ = program.original;
        }
    }
    if (!anticipated_.empty()) {
        send_pmt(*Section::parse(anticipated_), time);
    }
}

void PmtRewriter::take_section(ByteView bytes, Instant time) {
    const bool has_gone = std::ranges::equal(bytes, anticipated_);
    anticipated_.clear();
    if (has_gone || packer_.size() > kMostBacklog) {
        return;
    }
    const auto section = Section::parse(bytes);
    const bool is_pmt = section && section->table_id() == tables::kPmtId && section->current();
    if (is_pmt && (gains_.contains(section->extension()) || programs_.contains(section->extension())) &&
        programs_.size() < kMostPrograms) {
        send_pmt(*section, time);
    } else {
        packer_.push(bytes);
    }
}

/// Asked once for each PMT that would grow.
bool PmtRewriter::finds_room(Instant time) {
    const bool is_stuck = has_backlog() && !has_seen_nulls_;
    if (is_stuck) {
        packer_.clear();  // Receivers drop the part that they have when the next section starts.
    }
    if (const bool has_none = !std::exchange(has_seen_nulls_, false); has_none && (is_stuck || lacks_room_)) {
        retry_at_ = time + kProofOfRoom;
    } else if (has_none && retry_at_ == kLongAgo) {
        retry_at_ = time + Duration{1};  // A stream's first PMT may well come before its first NULL packet.
    }
    retry_at_ = std::max(retry_at_, time - kProofOfRoom);
    return !(lacks_room_ = time < retry_at_);
}

void PmtRewriter::send_pmt(const Section& section, Instant time) {
    Program& program = programs_[section.extension()];
    const auto& [gain, carriers, replaced] = gains_[section.extension()];
    const bool grows = packets_for(section.bytes().size() + gain.size()) > packets_for(section.bytes().size());
    const bool gains =
        !gain.empty() && section.body().size() + gain.size() <= tables::kMaxBody && (!grows || finds_room(time));
    if (program.outdated || gains != program.gained || !std::ranges::equal(section.bytes(), program.original)) {
        tables::Table table{tables::kPmtId, section.extension(), {copy_of(section.body())}};
        if (auto pmt = carriers.empty() && replaced == kNullPid ? std::nullopt : tables::decode_pmt(section)) {
            constexpr std::size_t kAroundTheBody = 13;
            const std::size_t gained = gains ? gain.size() : 0;
            const std::size_t room = packets_for(section.bytes().size() + gained) * 184 - kAroundTheBody;
            std::erase_if(pmt->components, [&, pid = replaced](const auto& each) { return gains && each.pid == pid; });
            mux::mark_carriers(*pmt, carriers, std::min(room, tables::kMaxBody) - gained);
            table = encode(*pmt);
        }
        Writer{table.bodies[0]}.bytes(gains ? gain : Bytes{});
        const bool differs = !std::ranges::equal(table.bodies[0], section.body());
        program.rewritten = table.sections(versions_->of(table, section.version() + (differs ? 1 : 0))).front();
        program.original = copy_of(section.bytes());
        program.gained = gains;
        program.outdated = false;
    }
    program.signalled_at = gains ? std::min(program.signalled_at, time) : kNever;
    packer_.push(program.rewritten);
}

bool PmtRewriter::take_null(Packet& packet, Instant time) {
    if (!has_backlog() || time < buffer_.ready_at()) {
        return false;
    }
    packet = Packet::blank(pid_);
    emit(packet, time);
    return true;
}

void PmtRewriter::emit(Packet& packet, Instant time) {
    packer_.fill(packet);
    packet.set_counter(++*counter_);
    buffer_.add(time);
}

}  // namespace headroom::psi
