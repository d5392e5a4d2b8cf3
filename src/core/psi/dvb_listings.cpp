#include "core/psi/dvb_listings.hpp"

#include <numeric>

#include "base/bytes/wire.hpp"
#include "core/psi/eit_relay.hpp"
#include "core/psi/network_tables.hpp"
#include "mpeg/tables/descriptor.hpp"

namespace headroom::psi {

namespace {

// Each leaves room within its limit of TR 101 211, 4.4.1.
constexpr Duration kOtherNowNextPeriod = std::chrono::seconds{8};
constexpr Duration kNearSchedulePeriod = std::chrono::seconds{9};
constexpr Duration kFarSchedulePeriod = std::chrono::seconds{27};
constexpr std::uint8_t kOtherNowNextId = 0x4F;
constexpr std::uint8_t kOwnScheduleId = 0x50;
constexpr std::uint8_t kOtherScheduleId = 0x60;
constexpr std::size_t kPacketsKeptWaiting = 24;
/// A section's header, and the half packet that follows it on average.
constexpr double kSectionOverhead = 130;
constexpr int kDaysOfAnInputGuide = 16;
/// A change to any input's guide makes every output look at all guides. This keeps the cost of that from growing with
/// the square of the network.
constexpr Duration kNewsIntervalPerService = std::chrono::milliseconds{3};

std::shared_ptr<const mux::ServiceGuide> guide_in(const mux::NetworkGuides& guides, const std::string& output,
                                                  std::uint16_t service) {
    const auto own = guides.find(output);
    return own != guides.end() && own->second.contains(service) ? own->second.at(service) : nullptr;
}

/// The present and following sections of another multiplex's service, without their long texts.
tables::Table other_now_next(const std::vector<Bytes>& bodies, std::uint16_t service) {
    tables::Table table{kOtherNowNextId, service};
    for (const Bytes& body : bodies) {
        Reader in{body};
        Writer out{table.bodies.emplace_back()};
        out.bytes(in.bytes(5)).u8(kOtherNowNextId);
        in.u8();
        const ByteView id_and_times = in.bytes(10);
        const unsigned status = in.u16();
        if (const ByteView loop = in.bytes(status & 0x0FFFU); in.ok()) {
            out.bytes(id_and_times)
                .sized12(tables::without_descriptors(loop, {tables::kExtendedEventTag}), status >> 12U);
        }
    }
    return table;
}

}  // namespace

void DvbListings::configure(const mux::StageContext& context) {
    Services old = std::exchange(services_, {});
    for (const auto& [name, entry] : *context.service_list) {
        if (entry.standard != lineup::Standard::dvb || context.output->standard != lineup::Standard::dvb) {
            continue;
        }
        for (const mux::MultiplexEntry::Service& listed : entry.services) {
            const tables::ServiceAddress address{entry.original_network_id, entry.transport_stream_id, listed.number};
            auto kept = old.extract(address);
            if (kept && kept.mapped().output == name && kept.mapped().xmltv_id == listed.xmltv_id &&
                kept.mapped().scrambled == listed.scrambled) {
                services_.insert(std::move(kept));
            } else if (!listed.xmltv_id.empty() || listed.has_now_next || listed.has_schedule) {
                services_.try_emplace(address,
                                      Service{name, listed.xmltv_id, listed.scrambled, name == context.output->name});
            }
        }
    }
    carries_other_guides_ = carries_other_guides(context);
    own_period_ = now_next_period(context.plan->services.size());
    usual_limit_ = most_guide_rate(*context.output);
    is_planned_ = false;
}

bool DvbListings::follow(const GuideSources& sources, std::int64_t second, Instant now) {
    const bool has_news = !is_planned_ || sources.book != sources_.book ||
                          (sources.guides_generation != sources_.guides_generation && now >= next_news_);
    if (!has_news && second == second_) {
        return false;
    }
    const bool starts_anew = second / 86400 != second_ / 86400 || second < second_ - 1;
    bool changed = has_news || starts_anew;
    second_ = second;
    if (changed) {
        is_planned_ = true;
        sources_ = sources;
        next_news_ = now + kNewsIntervalPerService * std::ssize(services_);
        for (auto& entry : services_) {
            find_events(entry, sources, starts_anew, now);
        }
        share_out();
    }
    if (changed || second >= next_own_change_) {
        next_own_change_ = INT64_MAX;
        for (auto& entry : services_) {
            changed = update_own_now_next(entry, now) || changed;
            const bool counts = entry.second.is_own && entry.second.events;
            next_own_change_ = counts ? std::min(next_own_change_, entry.second.next_change) : next_own_change_;
        }
    }
    return changed;
}

bool DvbListings::update_own_now_next(Services::value_type& entry, Instant now) {
    Service& service = entry.second;
    if (!service.is_own || !service.events || second_ < service.next_change) {
        return false;
    }
    const auto ahead = service.events->running(second_, INT64_MAX);
    service.next_change = ahead.empty() ? INT64_MAX : ahead[0].start > second_ ? ahead[0].start : ahead[0].stop;
    const tables::Table table = now_and_next(tables::kEitNowNextId, body_of(entry), *service.events, second_);
    cycle_->repeat({table.table_id, table.extension}, table.sections(versions_->of(table)), own_period_, now);
    return true;
}

/// New events leave every table where it is in its round, so that a guide which often changes is still sent whole.
void DvbListings::find_events(Services::value_type& entry, const GuideSources& sources, bool starts_anew, Instant now) {
    Service& service = entry.second;
    std::shared_ptr<const tables::EventList> events;
    const bool is_listed = !service.xmltv_id.empty();
    service.guide = is_listed ? nullptr : guide_in(*sources.guides, service.output, entry.first.service_id);
    if (is_listed && sources.book && (service.is_own || sources.book->tells_of_others)) {
        events = {sources.book, &sources.book->of(service.xmltv_id)};
    } else if (service.guide && (service.is_own ? service.guide->is_from_atsc : carries_other_guides_)) {
        events = service.guide->events;
    }
    const int days = is_listed && sources.book ? sources.book->days : kDaysOfAnInputGuide;
    if (!starts_anew && events == service.events && days == service.days) {
        return;
    }
    service.events = std::move(events);
    service.days = days;
    service.next_change = 0;
    std::map<int, Turn> old = std::exchange(service.turns, {});
    if (!service.events) {
        return;
    }
    service.turns.insert(old.extract(kNowNextIndex));
    if (starts_anew) {
        old.clear();
    }
    if (!service.is_own && !service.turns.contains(kNowNextIndex)) {
        add_turn(entry, kNowNextIndex, old, now);
    }
    const std::int64_t midnight = second_ / 86400 * 86400;
    for (int index = 0;
         index * 4 < days && (is_listed || !service.events->running(midnight + index * 4L * 86400, INT64_MAX).empty());
         ++index) {
        add_turn(entry, index, old, now);
    }
}

void DvbListings::add_turn(Services::value_type& entry, int index, const std::map<int, Turn>& old, Instant now) {
    Service& service = entry.second;
    const Duration period = index == kNowNextIndex ? kOtherNowNextPeriod
                            : index < 2            ? kNearSchedulePeriod
                                                   : kFarSchedulePeriod;
    double bytes = kPacketSize * 2 * 2;
    if (index != kNowNextIndex) {
        const auto events = ScheduleTable::events_of(*service.events, index, second_ / 86400 * 86400, service.days);
        const auto before =
            service.is_own ? &tables::EventList::Event::bytes_before : &tables::EventList::Event::brief_bytes_before;
        bytes =
            events.empty()
                ? kPacketSize
                : static_cast<double>(events.back().*before - events.front().*before + events.back().descriptors.size) *
                          1.06 +
                      32 * kSectionOverhead;
    }
    Turn& turn = service.turns[index] = {++serial_, period, 8 * bytes / to_seconds(period)};
    // One that was found empty would not be looked at again for a whole period.
    if (const auto before = old.find(index); before != old.end() && !before->second.is_idle) {
        turn.serial = before->second.serial;
        turn.resume_at = std::max(before->second.next, before->second.resume_at);
    } else {
        due_.at(rank_of(service, index)).emplace(now, turn.serial, entry.first, index);
    }
}

/// Where the bitrate does not reach, the periods grow; a rank leaves a third to those after it, if they want that.
void DvbListings::share_out() {
    std::array<double, kRanks> wanted{};
    for (const auto& [address, service] : services_) {
        for (const auto& [index, turn] : service.turns) {
            wanted.at(rank_of(service, index)) += turn.bitrate;
        }
    }
    limit_ = sources_.book ? sources_.book->bitrate : usual_limit_;
    double left = static_cast<double>(limit_) * 0.9;
    bitrate_ = 0;
    for (std::size_t rank = 0; rank < kRanks; ++rank) {
        const double given = std::min(
            wanted.at(rank), left - std::min(left / 3, std::accumulate(wanted.begin() + rank + 1, wanted.end(), 0.0)));
        stretch_.at(rank) = given > 0 ? wanted.at(rank) / given : 1;
        left -= given;
        bitrate_ += given;
    }
    rotation_seconds_ = wanted[kOwnSchedule] > 0
                            ? std::optional{to_seconds(kNearSchedulePeriod) * stretch_[kOwnSchedule]}
                            : std::nullopt;
}

void DvbListings::begin(const Services::value_type& entry, int index, Turn& turn) {
    const auto& [address, service] = entry;
    if (index != kNowNextIndex) {
        turn.table = {*service.events, body_of(entry),          service.is_own ? kOwnScheduleId : kOtherScheduleId,
                      index,           second_ / 86400 * 86400, service.days};
    } else if (service.guide && !service.guide->is_from_atsc) {
        turn.now_next = other_now_next(service.guide->now_next, address.service_id);
    } else {
        turn.now_next = now_and_next(kOtherNowNextId, body_of(entry), *service.events, second_);
    }
    const tables::Table& content = index == kNowNextIndex ? turn.now_next : turn.table.digest();
    if (!content.bodies.empty()) {
        // Those of other multiplexes are too many to store, so after a restart they start from their content.
        Versions& versions =
            service.is_own ? *versions_ : others_versions_[{address.original_network_id, address.transport_stream_id}];
        turn.version = versions.of(content, crc32(content.bodies.back()) % 32);
    }
}

bool DvbListings::send_next(const Due& due, Instant now) {
    const auto& [time, serial, address, index] = due;
    const auto entry = services_.find(address);
    if (entry == services_.end() || !entry->second.turns.contains(index) ||
        entry->second.turns.at(index).serial != serial) {
        return false;
    }
    Turn& turn = entry->second.turns.at(index);
    if (turn.next == turn.size()) {
        begin(*entry, index, turn);
        turn.next = turn.resume_at < turn.size() ? turn.resume_at : 0;
        turn.resume_at = 0;
        turn.is_idle = turn.size() == 0;
    }
    const Rank rank = rank_of(entry->second, index);
    const Duration period = from_seconds(to_seconds(turn.period) * stretch_.at(rank));
    due_.at(rank).emplace(
        std::max(time, now - period / 2) + period / std::max<std::int64_t>(1, static_cast<std::int64_t>(turn.size())),
        serial, address, index);
    if (turn.size() == 0) {
        return false;
    }
    Bytes section = rank == kOtherNowNext ? turn.now_next.sections(turn.version)[turn.next]
                                          : turn.table.section(turn.next, turn.version);
    ++turn.next;
    paid_at_ = std::max(paid_at_, now - std::chrono::milliseconds{40}) +
               packet_time(limit_) * std::ssize(section) / 184 + packet_time(limit_) / 2;
    return rank == kOtherNowNext ? cycle_->send_soon(std::move(section), now, own_period_)
                                 : cycle_->send_once(std::move(section), now);
}

bool DvbListings::feed(Instant now) {
    bool any = false;
    for (std::size_t rank = 0; rank < kRanks; ++rank) {
        auto& queue = due_.at(rank);
        // Now/next does not wait behind an input's schedule.
        while (!queue.empty() && std::get<Instant>(queue.top()) <= now && paid_at_ <= now &&
               (rank == kOtherNowNext ? cycle_->urgent_sections() : cycle_->waiting_packets()) < kPacketsKeptWaiting) {
            const Due due = queue.top();
            queue.pop();
            any = send_next(due, now) || any;
        }
    }
    return any;
}

}  // namespace headroom::psi
