#include "core/input/input_tables.hpp"

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/text/units.hpp"
#include "mpeg/section_packer.hpp"
#include "mpeg/tables/ait.hpp"
#include "mpeg/tables/time_tables.hpp"

namespace headroom::mux {
namespace {

using namespace tables;

constexpr std::array kFixedPids{kPatPid, kCatPid, kNitPid, kSdtPid, kEitPid, kTimePid, kPsipPid};
constexpr std::size_t kMaxPrograms = 1024;
constexpr std::uint64_t kEmptyPatsIgnored = 25;

bool lists_no_program(ByteView pat_body) {
    return pat_body.empty() || (pat_body.size() == 4 && Reader{pat_body}.u16() == 0);
}

bool has_same_layout(const Pmt& a, const Pmt& b) {
    const auto place_of = [](const Component& component) { return std::pair{component.pid, component.stream_type}; };
    return a.pcr_pid == b.pcr_pid && std::ranges::is_permutation(a.components, b.components, {}, place_of, place_of);
}

}  // namespace

InputTables::InputTables(bool trusts_empty_pat) : trusts_empty_pat_{trusts_empty_pat} {
    choose_pids();
}

/// MPEG reserves only the PIDs below 0x10, so a stream without DVB tables may have components on theirs.
void InputTables::choose_pids() {
    wanted_.reset();
    ait_pids_.clear();
    const auto want = [this](Pid pid) { wanted_.set(pid.value(), pid != kNullPid); };
    std::ranges::for_each(kFixedPids, want);
    std::ranges::for_each(atsc_guide_pids_, want);
    for (const auto& [program, versions] : pmt_versions_) {
        for (const Component& component :
             versions.back().pmt ? std::span{versions.back().pmt->components} : std::span<const Component>{}) {
            if (is_ait(component)) {
                want(*ait_pids_.insert(component.pid).first);
            } else if (components_.watches(component.pid) && component.pid > kCatPid) {
                wanted_.reset(component.pid.value());
            }
        }
    }
    for (const auto& [program, listing] : listed_) {
        want(listing.pmt_pid);
    }
    std::erase_if(aits_, [this](const auto& ait) { return !ait_pids_.contains(ait.first.first); });
}

void InputTables::take_unit_start(const Packet& packet, bool was_scrambled, Instant now) {
    const ComponentFacts::Change change = components_.push(packet, was_scrambled, now);
    // Where nothing has spoken of scrambling, clear packets are no news.
    generation_ += change.format || (change.scrambling && (signals_scrambling_ || scrambled_ ||
                                                           components_.of(packet.pid()).is_scrambled == true))
                       ? 1
                       : 0;
}

std::optional<bool> InputTables::is_scrambled(const Pmt& pmt) const {
    std::optional<bool> any;
    for (const Component& component : pmt.components) {
        any = std::max(any, components_.of(component.pid).is_scrambled);
    }
    return any;
}

/// Only the first fault of a PID makes its readers plan anew, so that they can say why a programme is missing.
void InputTables::note_fault(Pid pid, std::string_view fault) {
    const auto awaits_pmt = [&](const auto& listing) {
        return listing.second.pmt_pid == pid && !pmt_versions_.contains(listing.first);
    };
    if (pid == kPatPid ? !pat_ : std::ranges::any_of(listed_, awaits_pmt)) {
        generation_ += faults_.try_emplace(pid, fault).second ? 1 : 0;
    }
}

std::string InputTables::why_absent(std::uint16_t program) const {
    const auto listing = listed_.find(program);
    if (pat_ && listing == listed_.end()) {
        return program == 0 ? "the PAT is empty" : "the PAT does not list it";
    }
    const auto fault = faults_.find(pat_ ? listing->second.pmt_pid : kPatPid);
    if (!pat_) {
        return fault == faults_.end() ? "the input has no PAT" : fmt::format("the input's PAT {}", fault->second);
    }
    return fault == faults_.end()
               ? "the PAT lists it, but its PMT has not come"
               : fmt::format("the PAT lists it, but the PMT on PID {} {}", format_pid(fault->first), fault->second);
}

void InputTables::push(const Packet& packet, Index index, std::optional<Instant> now) {
    now_ = now;
    struct {
        Pid pid;
        Index index;
    } const origin{packet.pid(), index};
    assemblers_[origin.pid].push(packet, [this, &origin](ByteView bytes) { take(origin.pid, bytes, origin.index); });
}

void InputTables::note_scrambled_packet() {
    generation_ += scrambled_ ? 0 : 1;
    scrambled_ = true;
}

/// Each table has a limit of its own too, so that one which keeps changing holds up no other.
bool InputTables::may_change(std::uint8_t table_id, std::uint16_t program) {
    if (!now_) {
        return true;
    }
    ChangeLimit& own = limits_.try_emplace({table_id, program}, 8, std::chrono::milliseconds{250}).first->second;
    if (!own.allows(*now_) || !limit_of_all_.allows(*now_) ||
        (table_id == kPatId && !limit_of_new_programs_.allows(*now_))) {
        ++deferrals_;
        return false;
    }
    own.count(*now_);
    limit_of_all_.count(*now_);
    return true;
}

/// Whether the section's collector has a new table, which may be taken now.
bool InputTables::has_changed(const Section& section) {
    const std::uint8_t id = section.table_id();
    TableSelector& collector = collectors_[id];
    const bool was_doubled = collector.is_doubled();
    const bool is_new = collector.push(
        section, id != kPatId && id != kNitId && pat_ ? std::optional{pat_->transport_stream_id} : std::nullopt);
    // The readers also plan anew when there is something new to remark on.
    if (is_new || (collector.is_doubled() != was_doubled && !collector.table().bodies.empty())) {
        deferred_.insert(id);
    }
    return deferred_.contains(id) && may_change(id) && deferred_.erase(id) > 0;
}

void InputTables::take(Pid pid, ByteView bytes, Index index) {
    if ((bytes[1] & 0x80U) == 0) {
        const auto offsets = pid == kTimePid ? decode_tot_descriptors(bytes) : std::nullopt;
        if (offsets && !std::ranges::equal(*offsets, time_offsets_) && may_change(bytes[0])) {
            time_offsets_ = copy_of(*offsets);
            ++generation_;
        }
        return;
    }
    const auto section = Section::parse(bytes);
    if (!section) {
        ++crc_errors_;
        note_fault(pid, "has a bad CRC");
    } else if (!section->current()) {
        note_fault(pid, "is marked as not yet in force");
    } else if (section->table_id() == kPmtId) {
        take_pmt(pid, *section, index);
    } else if (pid == kPatPid && section->table_id() == kPatId) {
        take_pat(*section, index);
    } else {
        take_service_information(pid, *section);
    }
}

void InputTables::take_pat(const Section& section, Index index) {
    // A source that is retuning or restarting sends an empty PAT for a moment, often with its services still there.
    const bool is_empty = section.last_number() == 0 && lists_no_program(section.body());
    empty_pats_ = is_empty ? empty_pats_ + 1 : 0;
    if (is_empty && !trusts_empty_pat_ && empty_pats_ <= kEmptyPatsIgnored && !listed_.empty()) {
        return;
    }
    auto pat = has_changed(section) ? decode_pat(collectors_[kPatId].table()) : std::nullopt;
    if (!pat) {
        return;
    }
    pat->programs.resize(std::min(pat->programs.size(), kMaxPrograms));
    if (now_ && pat_) {
        const auto is_new = [&](const auto& entry) { return !listed_.contains(entry.program); };
        limit_of_new_programs_.count(*now_, static_cast<int>(std::ranges::count_if(pat->programs, is_new)));
    }
    pat_ = std::move(pat);
    ++generation_;
    listed_.clear();
    faults_.clear();
    for (const auto& [program, pmt_pid] : pat_->programs) {
        listed_[program] = {pmt_pid};
    }
    for (auto& [program, pmt_versions] : pmt_versions_) {
        if (!listed_.contains(program) && pmt_versions.back().pmt) {
            pmt_versions.push_back({index});
        }
    }
    choose_pids();
}

void InputTables::take_pmt(Pid pid, const Section& section, Index index) {
    const auto listing = listed_.find(section.extension());
    if (listing == listed_.end() || listing->second.pmt_pid != pid) {
        return note_fault(pid, "is that of another programme");
    }
    if (std::ranges::equal(listing->second.last_body, section.body())) {
        return;
    }
    auto pmt = decode_pmt(section);
    listing->second.is_damaged = !pmt;
    pmt = pmt ? std::move(pmt) : decode_damaged_pmt(section);
    if (!pmt) {
        note_fault(pid, "is malformed");
    }
    const PmtVersion* last = pmt_version_at(section.extension(), kEndless);
    const bool follows_one = last != nullptr && last->pmt;
    const bool is_new = pmt && (!follows_one || *last->pmt != *pmt || last->pmt_pid != pid);
    if (is_new && follows_one && !may_change(kPmtId, section.extension())) {
        return;
    }
    listing->second.last_body = copy_of(section.body());
    if (!is_new) {
        return;
    }
    if (follows_one && (last->pmt_pid != pid || !has_same_layout(*last->pmt, *pmt))) {
        ++layout_changes_;
        last_rearranged_ = section.extension();
    }
    components_.follow(*pmt);
    signals_scrambling_ = signals_scrambling_ || pmt->has_conditional_access();
    pmt_versions_[section.extension()].push_back({index, pid, std::make_shared<const Pmt>(std::move(*pmt))});
    choose_pids();
    ++generation_;
}

void InputTables::forget_before(Index index) {
    for (auto entry = pmt_versions_.begin(); entry != pmt_versions_.end();) {
        auto& pmt_versions = entry->second;
        while (pmt_versions.size() > 1 && pmt_versions[1].index < index) {
            pmt_versions.pop_front();
            ++forgotten_;
        }
        const bool gone = pmt_versions.size() == 1 && !pmt_versions[0].pmt;
        if (gone) {
            limits_.erase({kPmtId, entry->first});
        }
        entry = gone ? pmt_versions_.erase(entry) : std::next(entry);
    }
}

std::vector<std::uint16_t> InputTables::programs() const {
    std::vector<std::uint16_t> numbers;
    if (pat_) {
        std::ranges::transform(pat_->programs, std::back_inserter(numbers), &Pat::Entry::program);
    }
    for (const auto& [program, pmt_versions] : pmt_versions_) {
        if (!listed_.contains(program)) {
            numbers.push_back(program);
        }
    }
    return numbers;
}

const PmtVersion* InputTables::pmt_version_at(std::uint16_t program, Index index) const {
    const auto entry = pmt_versions_.find(program);
    if (entry == pmt_versions_.end()) {
        return nullptr;
    }
    const auto later = std::ranges::upper_bound(entry->second, index, {}, &PmtVersion::index);
    return later == entry->second.begin() ? &*later : &*std::prev(later);
}

Index InputTables::end_of(std::uint16_t program, const PmtVersion& pmt_version) const {
    const auto& pmt_versions = pmt_versions_.at(program);
    const auto later = std::ranges::upper_bound(pmt_versions, pmt_version.index, {}, &PmtVersion::index);
    return later == pmt_versions.end() ? kEndless : later->index;
}

Bytes InputTables::as_packets() const {
    std::vector<Packet> packets;
    const auto add = [&](const Table& table, Pid pid) {
        for (const Bytes& section : table.sections(0)) {
            append_packets(section, pid, packets);
        }
    };
    if (pat_) {
        add(encode(*pat_), kPatPid);
    }
    for (const auto& [program, versions] : pmt_versions_) {
        if (versions.back().pmt) {
            add(encode(*versions.back().pmt), versions.back().pmt_pid);
        }
    }
    add(encode(cat_), kCatPid);
    if (sdt_) {
        add(encode(*sdt_), kSdtPid);
    }
    if (vct_) {
        add(encode(*vct_), kPsipPid);
    }
    Bytes bytes;
    std::map<Pid, unsigned> counters;
    for (Packet& packet : packets) {
        packet.set_counter(counters[packet.pid()]++);
        Writer{bytes}.bytes(packet.bytes);
    }
    return bytes;
}

bool InputTables::has_every_pmt() const {
    const auto has_pmt = [&](const auto& listing) { return pmt_versions_.contains(listing.first); };
    return has_any_pmt() && std::ranges::all_of(listed_, has_pmt);
}

}  // namespace headroom::mux
