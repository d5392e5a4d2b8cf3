#include "mpeg/tuner/program_tracker.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/pes.hpp"
#include "mpeg/tables/component_kind.hpp"
#include "mpeg/tables/pat.hpp"

namespace headroom::tuner {
namespace {

constexpr std::size_t kMostPacketsOfASection = packets_for(4096);
/// In pictures. ECMs come several times a second, but may stop for good when a channel goes clear.
constexpr std::uint64_t kLifeOfAnEcm = 150;

}  // namespace

ProgramTracker::Findings ProgramTracker::push(const Packet& packet, Place place) {
    Findings findings;
    if (packet.transport_error() || !packet.has_payload() || packet.pid() == kNullPid) {
        return findings;
    }
    if (packet.pid() == lead_.pid) {
        if (packet.unit_start()) {
            findings.picture_ended = std::exchange(is_open_, false);
            begin_picture(packet, place);
        }
        if (const auto verdict = reader_.push(packet)) {
            picture_.is_entry = *verdict || !has_video_;
            findings.picture_judged = is_open_ = true;
        }
    } else if (packet.pid() == tables::kPatPid) {
        findings.layout_changed = push_table(pat_, packet, place);
    } else if (const auto table = tables_.find(packet.pid()); table != tables_.end()) {
        findings.layout_changed = push_table(table->second, packet, place);
    }
    return findings;
}

bool ProgramTracker::push_table(TablePid& table, const Packet& packet, Place place) {
    const bool is_pat = &table == &pat_;
    const bool is_ecm = std::ranges::count(ecms_, packet.pid()) > 0;
    if (packet.unit_start() && (packet.payload().empty() || packet.payload()[0] == 0 || table.begun.empty())) {
        table.begun.clear();
        // A PMT is of no use before its PAT, nor an ECM before its PMT.
        table.begun_from = is_pat ? place : is_ecm ? tables_[pmt_pid_].whole_from : pat_.whole_from;
    }
    if (table.begun.size() < kMostPacketsOfASection) {
        table.begun.push_back(packet);
    }
    bool changed = false;
    table.assembler.push(packet, [&](ByteView bytes) {
        const auto section = is_ecm ? std::nullopt : Section::parse(bytes);
        if ((is_ecm || section) && !table.begun.empty()) {
            table.whole.swap(table.begun);
            table.begun.clear();
            table.whole_from = table.begun_from;
            table.heard_at = pictures_;
        }
        if (section && section->current()) {
            changed |= is_pat ? read_pat(*section) : read_pmt_on(packet.pid(), *section);
        }
    });
    return changed;
}

bool ProgramTracker::read_pmt_on(Pid pid, const Section& section) {
    const bool changed = (pid == pmt_pid_ || !pmt_) && read_pmt(section);
    pmt_pid_ = changed ? pid : pmt_pid_;
    return changed;
}

bool ProgramTracker::read_pat(const Section& section) {
    if (section.table_id() != tables::kPatId || section.number() != 0 ||
        std::ranges::equal(section.body(), pat_body_)) {
        return false;
    }
    pat_body_ = copy_of(section.body());
    const auto pat = tables::decode_pat({tables::kPatId, section.extension(), {pat_body_}});
    const auto is_ours = [&](const auto& entry) {
        return pmt_ && entry.program == pmt_->program && entry.pmt_pid == pmt_pid_;
    };
    if (!pat || std::ranges::any_of(pat->programs, is_ours)) {
        return false;
    }
    // A stream cut from a multiplex often keeps its whole PAT, so the first PMT that comes is taken.
    tables_.clear();
    for (const tables::Pat::Entry& entry : pat->programs) {
        tables_.try_emplace(entry.pmt_pid);
    }
    ecms_.clear();
    pmt_body_.clear();
    lead_ = {};
    return std::exchange(pmt_, std::nullopt).has_value();
}

bool ProgramTracker::read_pmt(const Section& section) {
    if ((pmt_ && section.extension() != pmt_->program) || std::ranges::equal(section.body(), pmt_body_)) {
        return false;
    }
    auto pmt = section.table_id() == tables::kPmtId ? tables::decode_pmt(section) : std::nullopt;
    if (!pmt) {
        return false;
    }
    pmt_body_ = copy_of(section.body());
    const auto kind_of = [&](const tables::Component& component) { return tables::coding_of(component, *pmt).kind; };
    auto lead = std::ranges::find(pmt->components, tables::Kind::video, kind_of);
    has_video_ = lead != pmt->components.end();
    lead = has_video_ ? lead : std::ranges::find(pmt->components, tables::Kind::audio, kind_of);
    lead_ = lead == pmt->components.end() ? tables::Component{} : *lead;
    reader_ = video::PictureReader{has_video_ ? video::codec_of(lead_.stream_type) : video::Codec::other};
    audio_.clear();
    for (const tables::Component& component : pmt->components) {
        if (kind_of(component) == tables::Kind::audio) {
            audio_.push_back(component.pid);
        }
    }
    ecms_ = pmt->ecm_pids();
    for (const Pid pid : ecms_) {
        tables_.try_emplace(pid);
    }
    pmt_ = std::move(pmt);
    return true;
}

void ProgramTracker::begin_picture(const Packet& packet, Place place) {
    const auto header = read_pes_header(packet);
    scrambled_ = packet.scrambled();
    picture_.place = picture_.tables_from = place;
    picture_.pts = header ? header->pts : std::nullopt;
    picture_.tables.clear();
    const auto add = [&](const TablePid& table) {
        if (!table.whole.empty()) {
            picture_.tables_from = std::min(picture_.tables_from, table.whole_from);
            picture_.tables.insert(picture_.tables.end(), table.whole.begin(), table.whole.end());
            picture_.tables.insert(picture_.tables.end(), table.begun.begin(), table.begun.end());
        }
    };
    add(pat_);
    add(tables_[pmt_pid_]);
    for (const Pid pid : ecms_) {
        if (const TablePid& ecm = tables_[pid]; pictures_ - ecm.heard_at < kLifeOfAnEcm) {
            add(ecm);
        }
    }
    ++pictures_;
}

}  // namespace headroom::tuner
