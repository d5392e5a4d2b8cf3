#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "core/input/input_tables.hpp"
#include "mpeg/tables/ait.hpp"
#include "mpeg/tables/eit.hpp"

namespace headroom::mux {

using namespace tables;

void InputTables::take_service_information(Pid pid, const Section& section) {
    const std::uint8_t id = section.table_id();
    if ((pid == kEitPid && (id == kEitNowNextId || is_eit_schedule(id))) ||
        ((id == kAtscEitId || id == kAtscEttId) && atsc_guide_pids_.contains(pid))) {
        if (relayed_ != nullptr) {
            relayed_->guide.push(pid, section.bytes());
        }
    } else if (pid == kPsipPid) {
        take_psip(section);
    } else if (id == kAitId && ait_pids_.contains(pid)) {
        take_ait(pid, section);
    } else if (pid == kCatPid && id == kCatId && has_changed(section)) {
        cat_ = decode_cat(collectors_[id].table());
        ++generation_;
    } else if (pid == kSdtPid && id == kSdtId && has_changed(section)) {
        sdt_ = decode_sdt(collectors_[id].table());
        signals_scrambling_ =
            signals_scrambling_ || (sdt_ && std::ranges::any_of(sdt_->services, &Sdt::Service::scrambled));
        ++generation_;
    } else if (pid == kNitPid && id == kNitId && has_changed(section)) {
        ChannelNumbers numbers = read_channel_numbers(collectors_[id].table());
        generation_ += numbers != channel_numbers_ ? 1 : 0;
        channel_numbers_ = std::move(numbers);
    }
}

void InputTables::take_psip(const Section& section) {
    const std::uint8_t id = section.table_id();
    if (id == kCableAlertId && relayed_ != nullptr) {
        relayed_->cable_alerts.push(kPsipPid, section.bytes());
    } else if (id == kSttId && section.body().size() >= 8) {
        if (const ByteView field = section.body().subspan(6, 2);
            !std::ranges::equal(field, daylight_saving_) && may_change(id)) {
            daylight_saving_ = copy_of(field);
            ++generation_;
        }
    } else if (id == kMgtId && has_changed(section)) {
        atsc_guide_pids_.clear();
        for (const MgtEntry& entry : decode_mgt(section)) {
            if (entry.type >= MgtEntry::kFirstEit && entry.type < MgtEntry::kFirstEtt + 0x80) {
                atsc_guide_pids_.insert(entry.pid);
            }
        }
        choose_pids();
    } else if ((id == kTvctId || id == kCvctId) && has_changed(section)) {
        vct_ = decode_vct(collectors_[id].table());
        ++generation_;
    }
}

void InputTables::take_ait(Pid pid, const Section& section) {
    constexpr std::size_t kMostAits = 256;
    const std::pair key{pid, section.extension()};
    if (aits_.size() >= kMostAits && !aits_.contains(key)) {
        return;
    }
    Ait& ait = aits_[key];
    ait.collector.push(section);
    if (ait.taken != ait.collector.table() && may_change(kAitId, pid.value())) {
        ait.taken = ait.collector.table();
        ++generation_;
    }
}

std::vector<Table> InputTables::aits(Pid pid) const {
    std::vector<Table> all;
    for (auto ait = aits_.lower_bound({pid, 0}); ait != aits_.end() && ait->first.first == pid; ++ait) {
        if (!ait->second.taken.bodies.empty()) {
            all.push_back(ait->second.taken);
        }
    }
    return all;
}

std::optional<Table> InputTables::hbbtv_ait(Pid pid) const {
    const std::vector<Table> all = aits(pid);
    const auto found = std::ranges::find(all, kHbbtvApplication, &Table::extension);
    if (found == all.end()) {
        return all.empty() ? std::optional{Table{}} : std::nullopt;
    }
    Table ait = *found;
    std::erase(ait.bodies, Bytes{});
    return ait;
}

ServiceAddress InputTables::address() const {
    return {sdt_ ? sdt_->original_network_id : std::uint16_t{}, pat_ ? pat_->transport_stream_id : std::uint16_t{}};
}

std::optional<ReadChannelNumber> InputTables::channel_number(std::uint16_t program) const {
    const auto found = channel_numbers_.find({address().transport_stream_id, program});
    return found == channel_numbers_.end() ? std::nullopt : std::optional{found->second};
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

std::vector<std::string> InputTables::remarks() const {
    constexpr std::array<std::pair<std::uint8_t, std::string_view>, 5> kNames{
        {{kPatId, "PAT"}, {kCatId, "CAT"}, {kSdtId, "SDT"}, {kTvctId, "VCT"}, {kCvctId, "VCT"}}};
    std::vector<std::string> all;
    for (const auto& [id, name] : kNames) {
        const auto collector = collectors_.find(id);
        if (collector != collectors_.end() && collector->second.is_doubled()) {
            all.push_back(
                fmt::format("it has a second {} beside that of transport stream {}, which is the one that is used",
                            name, collector->second.table().extension));
        }
        if (collector != collectors_.end() && std::ranges::count(collector->second.table().bodies, Bytes{}) > 0 &&
            !collector->second.is_whole()) {
            all.push_back(fmt::format("some sections of its {} never come, so only the others are used", name));
        }
    }
    if (sdt_ && sdt_->is_damaged) {
        all.emplace_back("an entry of its SDT overruns its section, and is left out");
    }
    for (const auto& [program, listing] : listed_) {
        if (listing.is_damaged && pmt_versions_.contains(program)) {
            all.push_back(fmt::format(
                "the last component in the PMT of programme {} overruns its section, and is left out", program));
        }
    }
    return all;
}

}  // namespace headroom::mux
