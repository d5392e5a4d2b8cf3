#include "core/input/input_tables.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/section_packer.hpp"
#include "mpeg/tables/eit.hpp"
#include "mpeg/tables/time_tables.hpp"

namespace headroom::mux {
namespace {

using namespace tables;

constexpr std::array kFixedPids{kPatPid, kCatPid, kSdtPid, kEitPid, kTimePid, kPsipPid};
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
    eit_.resize(kEitKept);
    for (const Pid pid : kFixedPids) {
        wanted_.set(pid.value());
    }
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
    if (collectors_[id].push(section)) {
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
    } else if (!section->current()) {
        return;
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
    wanted_.reset();
    for (const Pid pid : kFixedPids) {
        wanted_.set(pid.value());
    }
    for (const auto& [program, pmt_pid] : pat_->programs) {
        listed_[program] = {pmt_pid};
        wanted_.set(pmt_pid.value(), pmt_pid != kNullPid);
    }
    for (auto& [program, pmt_versions] : pmt_versions_) {
        if (!listed_.contains(program) && pmt_versions.back().pmt) {
            pmt_versions.push_back({index});
        }
    }
}

void InputTables::take_pmt(Pid pid, const Section& section, Index index) {
    const auto listing = listed_.find(section.extension());
    if (listing == listed_.end() || listing->second.pmt_pid != pid ||
        std::ranges::equal(listing->second.last_body, section.body())) {
        return;
    }
    auto pmt = decode_pmt(section);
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
    pmt_versions_[section.extension()].push_back({index, pid, std::make_shared<const Pmt>(std::move(*pmt))});
    ++generation_;
}

void InputTables::take_service_information(Pid pid, const Section& section) {
    const std::uint8_t id = section.table_id();
    const auto changed = [&] {
        const bool fresh = has_changed(section);
        generation_ += fresh ? 1 : 0;
        return fresh;
    };
    if (pid == kEitPid && (id == kEitNowNextId || is_eit_schedule(id))) {
        eit_[eit_count_++ % kEitKept].assign(section.bytes().begin(), section.bytes().end());
    } else if (pid == kCatPid && id == kCatId && changed()) {
        cat_ = decode_cat(collectors_[id].table());
    } else if (pid == kSdtPid && id == kSdtId && changed()) {
        sdt_ = decode_sdt(collectors_[id].table());
    } else if (pid == kPsipPid && (id == kTvctId || id == kCvctId) && changed()) {
        vct_ = decode_vct(collectors_[id].table());
    }
}

void InputTables::forget_before(Index index) {
    for (auto entry = pmt_versions_.begin(); entry != pmt_versions_.end();) {
        auto& pmt_versions = entry->second;
        while (pmt_versions.size() > 1 && pmt_versions[1].index < index) {
            pmt_versions.pop_front();
        }
        const bool gone = pmt_versions.size() == 1 && !pmt_versions[0].pmt;
        if (gone) {
            limits_.erase({kPmtId, entry->first});
        }
        entry = gone ? pmt_versions_.erase(entry) : std::next(entry);
    }
}

const Vct::Channel* InputTables::channel(std::uint16_t program) const {
    if (!vct_) {
        return nullptr;
    }
    const auto found = std::ranges::find_if(vct_->channels, [&](const Vct::Channel& entry) {
        return entry.program == program && entry.transport_stream_id == vct_->transport_stream_id;
    });
    return found == vct_->channels.end() ? nullptr : &*found;
}

std::string InputTables::name_of(std::uint16_t program, const Charset& charset) const {
    const Sdt::Service* service = sdt_ ? sdt_->find(program) : nullptr;
    if (const auto description = service != nullptr ? find_service_description(service->descriptors) : std::nullopt) {
        return decode_text(description->name, charset);
    }
    const Vct::Channel* entry = channel(program);
    return entry != nullptr ? entry->name : "";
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
