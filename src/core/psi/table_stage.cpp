#include "core/psi/table_stage.hpp"

#include "core/psi/make_tables.hpp"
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
constexpr Duration kSdtPeriod = 1s;
constexpr Duration kNitPeriod = 4s;
constexpr Duration kTdtPeriod = 5s;
constexpr Duration kMgtPeriod = 80ms;
constexpr Duration kCvctPeriod = 300ms;
constexpr Duration kSttPeriod = 750ms;
constexpr Duration kSiGap = 26ms;  // EN 300 468, 5.1.4, asks for 25.

constexpr std::size_t kManyServices = 25;
constexpr double kMaxScheduleRate = 1'000'000;

}  // namespace

TableStage::TableStage() : eit_cycle_{&cycle(kEitPid)}, eit_{*eit_cycle_, versions_} {}

mux::SectionCycle& TableStage::cycle(Pid pid) {
    const bool is_si = pid >= kNitPid && pid <= kTimePid;
    return cycles_.try_emplace(pid, pid, is_si ? kSiGap : Duration::zero()).first->second;
}

std::uint8_t TableStage::publish(Pid pid, const Table& table, Duration period, Instant now) {
    const mux::SectionCycle::Key key{table.table_id, table.extension};
    const std::uint8_t version = versions_.of(table);
    cycle(pid).repeat(key, table.sections(version), period, now);
    published_.insert({pid, key});
    return version;
}

void TableStage::configure(const mux::StageContext& context, Instant now) {
    context_ = context;
    published_.clear();
    next_time_ = next_time_ == kNever ? now : next_time_;
    eit_.configure(context);
    dvb_listings_.configure(context);
    const Vct vct = context.output->standard == Standard::atsc ? make_cvct(context) : Vct{};
    atsc_listings_.configure(context, vct);
    publish_psi(now);
    if (context.output->standard == Standard::dvb) {
        publish_dvb(now);
    } else if (context.output->standard == Standard::atsc) {
        publish_atsc(encode(vct), now);
    }
    std::vector<mux::PacketSource*> sources;
    for (auto& [pid, source] : cycles_) {
        if (pid != kEitPid) {
            source.keep_only([&, pid = pid](auto key) { return published_.contains({pid, key}); });
        }
        if (source.ready_at() != kNever && (pid < kNitPid || pid > kTimePid)) {
            sources.push_back(&source);
        }
    }
    for (const Pid pid : {kSdtPid, kTimePid, kNitPid, kEitPid}) {
        sources.push_back(&cycle(pid));
    }
    std::ranges::copy(atsc_listings_.sources(), std::back_inserter(sources));
    injector_.set_sources(sources, mux::kSystemLeak);
    add_up_rates();
}

void TableStage::publish_psi(Instant now) {
    const mux::Plan& plan = *context_.plan;
    const bool is_atsc = context_.output->standard == Standard::atsc;
    publish(kPatPid, encode(make_pat(context_)), is_atsc ? kAtscPatPeriod : kPsiPeriod, now);
    if (plan.cat) {
        publish(kCatPid, encode(*plan.cat), kSlowPsiPeriod, now);
    }
    const Duration pmt_period = plan.services.size() > kManyServices ? kSlowPsiPeriod : kPsiPeriod;
    for (const mux::PlannedService& service : plan.services) {
        publish(service.pmt_pid, encode(service.pmt), pmt_period, now);
    }
    for (const mux::DataService& service : plan.data_services) {
        publish(service.pmt_pid, encode(service.pmt), kSlowPsiPeriod, now);
    }
}

void TableStage::publish_dvb(Instant now) {
    publish(kSdtPid, encode(make_sdt(context_)), kSdtPeriod, now);
    publish(kNitPid, encode(make_nit(context_)), kNitPeriod, now);
}

void TableStage::publish_atsc(const Table& cvct, Instant now) {
    cvct_ = {MgtEntry::kCvct, kPsipPid, publish(kPsipPid, cvct, kCvctPeriod, now)};
    for (const Bytes& body : cvct.bodies) {
        cvct_.bytes += body.size() + 12;
    }
    publish_mgt(now);
}

void TableStage::publish_mgt(Instant now) {
    std::vector<MgtEntry> entries = atsc_listings_.entries();
    entries.insert(entries.begin(), cvct_);
    publish(kPsipPid, encode_mgt(entries), kMgtPeriod, now);
}

void TableStage::follow_listings(const std::shared_ptr<const EventBook>& book, const mux::Batch& batch) {
    const std::int64_t second = std::chrono::floor<std::chrono::seconds>(batch.wall).time_since_epoch().count();
    const bool atsc_changed = atsc_listings_.follow(book, second, batch.from);
    if (atsc_changed && context_.output->standard == Standard::atsc) {
        publish_mgt(batch.from);
    }
    if (dvb_listings_.follow(book, second, batch.from) || atsc_changed) {
        add_up_rates();
        injector_.wake();
    }
    if (dvb_listings_.feed(batch.until)) {
        injector_.wake();
    }
}

void TableStage::tell_time(Instant now) {
    const WallTime time = context_.wall_clock->at(now);
    if (context_.output->standard == Standard::atsc) {
        cycle(kPsipPid).send_once(encode_stt(time), now);
        next_time_ = now + kSttPeriod;
    } else if (context_.output->standard == Standard::dvb) {
        cycle(kTimePid).send_once(encode_tdt(time), now);
        cycle(kTimePid).send_once(encode_tot(time, context_.plan->time_offsets), now);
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
    if (batch.from >= next_time_) {
        tell_time(batch.from);
    }
    if (eit_.collect(batch.from)) {
        injector_.wake();
        add_up_rates();
    }
    injector_.process(batch);
}

std::int64_t TableStage::needed_rate() const {
    const auto& bitrate = context_.output->bitrate;
    // At a variable rate an unfilled slot costs nothing, so more of them make the tables more punctual.
    const double margin = bitrate ? 1.25 : 8;
    const double most_schedule =
        bitrate ? std::min(kMaxScheduleRate, static_cast<double>(*bitrate) / 40) : kMaxScheduleRate;
    const auto schedule = static_cast<double>(eit_cycle_->waiting_packets() * kPacketBits) +
                          1.25 * (dvb_listings_.bitrate() + atsc_listings_.bitrate());
    return static_cast<std::int64_t>(repeating_rate_ * margin + std::min(schedule, most_schedule));
}

mux::StageStatus TableStage::status(Instant now) const {
    return {.name = "tables",
            .packets = injector_.packets(),
            .dropped = eit_.dropped(),
            .starved = injector_.starved(now),
            .rotates = dvb_listings_.rotation_seconds().has_value(), .rotation_seconds = dvb_listings_.rotation_seconds()};
}

}  // namespace headroom::psi
