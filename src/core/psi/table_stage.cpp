#include "core/psi/table_stage.hpp"

#include "mpeg/tables/ait.hpp"
#include "mpeg/tables/time_tables.hpp"

namespace headroom::psi {

namespace {

using namespace std::chrono_literals;
using namespace tables;
using lineup::Standard;

// Each leaves room for a wait for slots within its limit: TR 101 290, TR 101 211 4.4.1, SCTE 54, A/65 7.1.
constexpr Duration kPsiPeriod = 100ms;
constexpr Duration kAtscPatPeriod = 75ms;
constexpr Duration kSlowPsiPeriod = 250ms;
constexpr Duration kAitPeriod = 500ms;
constexpr Duration kSdtPeriod = 1s;
constexpr Duration kNitPeriod = 4s;
constexpr Duration kOtherSdtPeriod = 6s;
constexpr Duration kNetworkWait = 3s;
constexpr Duration kTdtPeriod = 5s;
constexpr Duration kMgtPeriod = 80ms;
constexpr Duration kVctPeriod = 300ms;
constexpr Duration kSttPeriod = 750ms;
constexpr Duration kSiGap = 26ms;                   // EN 300 468, 5.1.4, asks for 25.
constexpr std::int64_t kMostPsipBitrate = 246'000;  // So that no one second has more than 250 kb/s.

constexpr std::size_t kManyServices = 25;
/// TR 101 290, 3.6a, read literally, wants 25 ms between now/next sections of different services too. For more
/// services than this, they would then no longer all come within 2 s.
constexpr std::size_t kMostSpacedServices = 30;

constexpr bool is_si_pid(Pid pid) {
    return pid >= kNitPid && pid <= kTimePid;
}

}  // namespace

TableStage::TableStage() : eit_cycle_{&cycle(kEitPid)}, eit_{eit_cycle_, &versions_} {
    cycle(kPsipPid).limit_bitrate(kMostPsipBitrate);
}

mux::SectionCycle& TableStage::cycle(Pid pid) {
    return cycles_.try_emplace(pid, pid, is_si_pid(pid) ? kSiGap : Duration::zero()).first->second;
}

std::uint8_t TableStage::publish(Pid pid, const Table& table, Duration period, Instant now, std::uint16_t owner) {
    const mux::SectionCycle::Key key{table.table_id, static_cast<std::uint32_t>(owner) << 16U | table.extension};
    const std::uint8_t version = versions_.of(table, 0, owner);
    cycle(pid).repeat(key, table.sections(version), period, now);
    published_.insert({pid, key});
    return version;
}

void TableStage::configure(const mux::StageContext& context, Instant now) {
    context_ = context;
    published_.clear();
    left_out_.clear();
    holds_tables_ = false;
    settled_at_ = std::min(settled_at_, now + kNetworkWait);
    next_time_ = next_time_ == kNever ? now : next_time_;
    const NetworkTables network{context};
    const Vct vct = context.output->standard == Standard::atsc ? network.vct(left_out_) : Vct{};
    local_time_ = network.local_time();
    follow_services(context);
    dvb_listings_.configure(context);
    atsc_listings_.configure(context, vct);
    cable_alerts_.configure(context, vct);
    aits_.configure(context);
    publish_psi(now);
    if (context.output->standard == Standard::dvb) {
        publish_dvb(network, now);
    } else if (context.output->standard == Standard::atsc) {
        publish_atsc(encode(vct), now);
    }
    for (auto& [pid, source] : cycles_) {
        if (pid != kEitPid) {
            source.keep_only([&, pid = pid](auto key) {
                return SectionFileSender::owns(key) || published_.contains({pid, key});
            });
        }
    }
    publish_files(now);
}

void TableStage::follow_services(const mux::StageContext& context) {
    const lineup::Output& output = *context.output;
    const auto is_other_dvb = [&](const auto& entry) {
        return entry.first != output.name && entry.second.standard == Standard::dvb;
    };
    EitRelay::Settings settings{.standard = output.standard,
                                .is_needed_elsewhere = context.network->has_other_eit &&
                                                       std::ranges::any_of(*context.service_list, is_other_dvb),
                                .renumbering = &context.plan->renumbering,
                                .period = now_next_period(context.plan->services.size())};
    std::set<std::uint16_t> listed;  // Their tables are made from the listings.
    for (const mux::PlannedService& service : context.plan->services) {
        if (output.standard == Standard::dvb && !service.xmltv_id.empty()) {
            listed.insert(service.number());
        } else if (output.standard != Standard::mpeg && service.xmltv_id.empty()) {
            settings.services.push_back({service.own_feed,
                                         service.program,
                                         {output.original_network_id, output.transport_stream_id, service.number()},
                                         service.charset,
                                         service.description.scrambled});
        }
    }
    eit_cycle_->space_whole_table(
        settings.services.size() + listed.size() <= kMostSpacedServices ? std::optional{kEitNowNextId} : std::nullopt);
    listed.merge(eit_.configure(std::move(settings)));
    eit_cycle_->keep_only([&](auto key) {
        return SectionFileSender::owns(key) || listed.contains(static_cast<std::uint16_t>(key.second));
    });
}

void TableStage::publish_files(Instant now) {
    files_.publish(
        *context_.output, [this](Pid pid) -> mux::SectionCycle& { return cycle(pid); }, now);
    list_sources();
    add_up_rates();
}

/// Earlier sources go first.
void TableStage::list_sources() {
    std::vector<mux::PacketSource*> sources;
    std::vector<mux::PacketSource*> last;
    for (auto& [pid, source] : cycles_) {
        const auto first_table = published_.lower_bound({pid, {}});
        if (source.ready_at() != kNever && (!is_si_pid(pid) || pid == kRstPid)) {
            (first_table != published_.end() && first_table->first == pid ? sources : last).push_back(&source);
        }
    }
    // The MGT has little time to spare, and its PID is paced, so it goes after the PAT and before the PMTs.
    if (const auto psip = std::ranges::find(sources, &cycle(kPsipPid)); psip != sources.end()) {
        std::rotate(std::min(sources.begin() + 1, psip), psip, psip + 1);
    }
    for (const Pid pid : {kSdtPid, kTimePid, kNitPid, kEitPid}) {
        sources.push_back(&cycle(pid));
    }
    std::ranges::copy(atsc_listings_.sources(), std::back_inserter(sources));
    std::ranges::copy(last, std::back_inserter(sources));
    injector_.set_sources(sources, mux::kSystemLeak);
}

void TableStage::publish_psi(Instant now) {
    const mux::Plan& plan = *context_.plan;
    const bool is_atsc = context_.output->standard == Standard::atsc;
    publish(kPatPid, encode(make_pat(context_)), is_atsc ? kAtscPatPeriod : kPsiPeriod, now);
    if (plan.cat) {
        publish(kCatPid, encode(*plan.cat), kSlowPsiPeriod, now);
    }
    for (const mux::PlannedService& service : plan.services) {
        publish_pmt(service, plan.services.size() > kManyServices ? kSlowPsiPeriod : kPsiPeriod, now);
    }
    for (const mux::DataService& service : plan.data_services) {
        publish(service.pmt_pid, encode(service.pmt), kSlowPsiPeriod, now);
    }
}

/// The PMT gives the version of a merged AIT.
void TableStage::publish_pmt(const mux::PlannedService& service, Duration period, Instant now) {
    Pmt pmt = service.pmt;
    if (service.merged_ait) {
        const auto& [pid, ait] = *service.merged_ait;
        *std::ranges::find(pmt.components, pid, &Component::pid) =
            ait_component(pid, publish(pid, ait, kAitPeriod, now, service.number()));
    }
    publish(service.pmt_pid, encode(pmt), period, now);
}

/// After a restart, the other multiplexes take a moment to say what they carry. A table about them waits for that, so
/// that receivers see neither a part of the network nor a new version for nothing.
void TableStage::publish_once_settled(Pid pid, const Table& table, Duration period, Instant now, std::uint16_t owner) {
    if (now < settled_at_ && versions_.differs_from_recalled(table, owner)) {
        holds_tables_ = true;
    } else {
        publish(pid, table, period, now, owner);
    }
}

void TableStage::publish_dvb(const NetworkTables& network, Instant now) {
    publish(kSdtPid, encode(network.sdt()), kSdtPeriod, now);
    publish_once_settled(kNitPid, encode(network.nit()), kNitPeriod, now);
    for (const Sdt& sdt : network.other_sdts(has_other_listings_)) {
        Table table = encode(sdt);
        table.table_id = kOtherSdtId;
        publish_once_settled(kSdtPid, table, kOtherSdtPeriod, now, sdt.original_network_id);
    }
    for (const Table& bat : network.bats()) {
        publish_once_settled(kSdtPid, bat, kOtherSdtPeriod, now);
    }
}

void TableStage::publish_atsc(const Table& vct, Instant now) {
    vct_ = {vct.table_id == kTvctId ? MgtEntry::kTvct : MgtEntry::kCvct, kPsipPid,
            publish(kPsipPid, vct, kVctPeriod, now)};
    for (const Bytes& body : vct.bodies) {
        vct_.bytes += body.size() + 12;
    }
    publish_mgt(now);
}

void TableStage::publish_mgt(Instant now) {
    std::vector<MgtEntry> entries = atsc_listings_.entries();
    entries.insert(entries.begin(), vct_);
    publish(kPsipPid, encode_mgt(entries), kMgtPeriod, now);
}

EitRelay::Changes TableStage::collect_guides(const mux::Batch& batch) {
    const EitRelay::Changes changes = eit_.collect(batch.from, seconds_since_1970(batch.wall));
    if (changes.sections) {
        injector_.wake();
        add_up_rates();
    }
    own_guides_changed_ = own_guides_changed_ || changes.guides;
    return changes;
}

void TableStage::follow(const Inputs& inputs, const mux::Batch& batch) {
    const auto& book = inputs.data->get<mux::ListedEvents>().book;
    if ((book && std::exchange(has_other_listings_, book->tells_of_others) != book->tells_of_others) ||
        (holds_tables_ && batch.from >= settled_at_)) {
        configure(context_, batch.from);
    }
    if (const auto& files = inputs.data->get<mux::SectionFiles>();
        !context_.output->sections.empty() && files_.is_outdated(files)) {
        files_.set_files(files);
        publish_files(batch.from);
    }
    const std::int64_t second = seconds_since_1970(batch.wall);
    const bool is_atsc = context_.output->standard == Standard::atsc;
    const bool atsc_changed =
        atsc_listings_.follow(book, eit_.guides(), std::exchange(own_guides_changed_, false), second, batch.from);
    if (atsc_changed && is_atsc) {
        publish_mgt(batch.from);
        list_sources();
    }
    if (dvb_listings_.follow({book, inputs.guides, inputs.guides_generation}, second, batch.from) || atsc_changed) {
        add_up_rates();
        injector_.wake();
    }
    if (is_atsc ? cable_alerts_.send(cycle(kPsipPid), inputs.override_until, batch.from)
                : dvb_listings_.feed(batch.until)) {
        injector_.wake();
    }
}

void TableStage::tell_time(Instant now) {
    const WallTime time = context_.wall_clock->at(now);
    const lineup::Network& network = *context_.network;
    if (context_.output->standard == Standard::atsc) {
        const Bytes& heard = local_time_.daylight_saving.value;
        const std::uint16_t daylight_saving = network.timezone
                                                  ? daylight_saving_of(*network.timezone, seconds_since_1970(time))
                                              : heard.empty() ? kNoDaylightSaving
                                                              : Reader{heard}.u16();
        cycle(kPsipPid).send_soon(encode_stt(time, daylight_saving), now, kMgtPeriod / 2);
        next_time_ = now + kSttPeriod;
    } else if (context_.output->standard == Standard::dvb) {
        // A zone that lies in no country is at UTC all year, and needs no descriptor.
        const Bytes offsets = !network.timezone ? local_time_.offsets.value
                              : network.country.empty()
                                  ? Bytes{}
                                  : encode_time_offset(*network.timezone, network.country, seconds_since_1970(time));
        cycle(kTimePid).send_once(encode_tdt(time), now);
        cycle(kTimePid).send_once(encode_tot(time, offsets), now);
        next_time_ = now + kTdtPeriod;
    } else {
        next_time_ = kNever;
    }
    injector_.wake();
}

void TableStage::add_up_rates() {
    repeating_rate_ = 2 * kPacketBits;  // The time.
    for (const auto& [pid, source] : cycles_) {
        repeating_rate_ += source.bitrate();
    }
    // A receiver takes PAT, CAT and PMT into one buffer, so the tables as a whole keep to its rate if they can.
    const double wanted = 2 * repeating_rate_ + 1.25 * (dvb_listings_.bitrate() + atsc_listings_.bitrate());
    injector_.set_limits({.bitrate = std::max(mux::kSystemLeak, static_cast<std::int64_t>(wanted))});
}

void TableStage::process(mux::Batch& batch) {
    aits_.process(batch);
    if (batch.from >= next_time_) {
        tell_time(batch.from);
    }
    injector_.process(batch);
}

std::int64_t TableStage::needed_rate() const {
    // At a variable rate an unfilled slot costs nothing, so more of them make the tables more punctual.
    const double margin = context_.output->bitrate ? 1.25 : 8;
    const auto schedule = static_cast<double>(eit_cycle_->waiting_packets() * kPacketBits) +
                          1.25 * (dvb_listings_.bitrate() + atsc_listings_.bitrate());
    return static_cast<std::int64_t>(repeating_rate_ * margin +
                                     std::min(schedule, static_cast<double>(most_guide_rate(*context_.output))));
}

std::vector<std::string> TableStage::left_out() const {
    std::vector<std::string> all = left_out_;
    std::ranges::copy(files_.remarks(), std::back_inserter(all));
    std::ranges::copy(eit_.remarks(), std::back_inserter(all));
    return all;
}

mux::StageStatus TableStage::status(Instant now) const {
    return {.name = "tables",
            .packets = injector_.packets(),
            .dropped = eit_.dropped(),
            .starved = injector_.starved(now),
            .rotates = dvb_listings_.rotation_seconds().has_value(),
            .rotation_seconds = dvb_listings_.rotation_seconds()};
}

}  // namespace headroom::psi
