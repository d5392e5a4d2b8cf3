#include "core/psi/dvb_listings.hpp"

#include <numeric>

#include "core/psi/eit_relay.hpp"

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

}  // namespace

void DvbListings::configure(const mux::StageContext& context) {
    std::vector<Service> services;
    for (const auto& [name, entry] : *context.service_list) {
        for (const mux::MultiplexEntry::Service& service : entry.services) {
            if (!service.xmltv_id.empty() && entry.standard == lineup::Standard::dvb &&
                context.output->standard == lineup::Standard::dvb) {
                services.push_back({{entry.original_network_id, entry.transport_stream_id, service.number},
                                    service.xmltv_id,
                                    service.scrambled,
                                    name == context.output->name});
            }
        }
    }
    if (services != services_) {
        services_ = std::move(services);
        is_planned_ = false;
    }
}

bool DvbListings::follow(const std::shared_ptr<const tables::EventBook>& book, std::int64_t second, Instant now) {
    if (is_planned_ && book == book_ && second == second_) {
        return false;
    }
    bool changed = !is_planned_ || book != book_ || second / 86400 != second_ / 86400 || second < second_ - 1;
    book_ = book;
    second_ = second;
    if (changed) {
        plan(now);
    }
    for (std::size_t at = 0; book_ && at < services_.size(); ++at) {
        const Service& service = services_[at];
        if (service.is_own && second >= next_changes_[at]) {
            const tables::EventList& list = book_->of(service.id);
            const auto ahead = list.running(second, INT64_MAX);
            next_changes_[at] = ahead.empty() ? INT64_MAX : ahead[0].start > second ? ahead[0].start : ahead[0].stop;
            const tables::Table table = now_and_next(tables::kEitNowNextId, body_of(service), list, second);
            cycle_->repeat({table.table_id, table.extension}, table.sections(versions_->of(table)), kNowNextPeriod,
                           now);
            changed = true;
        }
    }
    return changed;
}

DvbListings::Rank DvbListings::rank_of(const Turn& turn) {
    return turn.index < 0 ? kOtherNowNext : turn.service->is_own ? kOwnSchedule : kOtherSchedule;
}

/// Gives the bitrate that it wants.
double DvbListings::add_turn(const Service& service, int index, Instant now) {
    const Duration period = index < 0 ? kOtherNowNextPeriod : index < 2 ? kNearSchedulePeriod : kFarSchedulePeriod;
    due_.at(rank_of(turns_.emplace_back(Turn{&service, index, period}))).emplace(now, turns_.size() - 1);
    double bytes = kPacketSize * 2 * 2;
    if (index >= 0) {
        const auto events =
            ScheduleTable::events_of(book_->of(service.id), index, second_ / 86400 * 86400, book_->days);
        const auto before =
            service.is_own ? &tables::EventList::Event::bytes_before : &tables::EventList::Event::brief_bytes_before;
        bytes =
            events.empty()
                ? kPacketSize
                : static_cast<double>(events.back().*before - events.front().*before + events.back().descriptors.size) *
                          1.06 +
                      32 * kSectionOverhead;
    }
    return 8 * bytes / to_seconds(period);
}

void DvbListings::plan(Instant now) {
    is_planned_ = true;
    next_changes_.assign(services_.size(), 0);
    turns_.clear();
    due_ = {};
    std::array<double, kRanks> wanted{};
    for (const Service& service : services_) {
        for (int index = service.is_own ? 0 : -1;
             book_ && (service.is_own || book_->tells_of_others) && index * 4 < book_->days; ++index) {
            const double rate = add_turn(service, index, now);
            wanted.at(rank_of(turns_.back())) += rate;
        }
    }
    // Where the bitrate does not reach, the periods grow; a rank leaves a third to those after it, if they want that.
    std::array<double, kRanks> stretch{};
    double left = book_ ? static_cast<double>(book_->bitrate) * 0.9 : 0;
    bitrate_ = 0;
    for (std::size_t rank = 0; rank < kRanks; ++rank) {
        const double given = std::min(
            wanted.at(rank), left - std::min(left / 3, std::accumulate(wanted.begin() + rank + 1, wanted.end(), 0.0)));
        stretch.at(rank) = given > 0 ? wanted.at(rank) / given : 1;
        left -= given;
        bitrate_ += given;
    }
    for (Turn& turn : turns_) {
        turn.period = from_seconds(to_seconds(turn.period) * stretch.at(rank_of(turn)));
    }
    rotation_seconds_ = wanted[kOwnSchedule] > 0
                            ? std::optional{to_seconds(kNearSchedulePeriod) * stretch[kOwnSchedule]}
                            : std::nullopt;
}

void DvbListings::begin(Turn& turn) {
    const Service& service = *turn.service;
    const tables::EventList& list = book_->of(service.id);
    if (turn.index < 0) {
        turn.now_next = now_and_next(kOtherNowNextId, body_of(service), list, second_);
    } else {
        turn.table = {list,       body_of(service),        service.is_own ? kOwnScheduleId : kOtherScheduleId,
                      turn.index, second_ / 86400 * 86400, book_->days};
    }
    const tables::Table& content = turn.index < 0 ? turn.now_next : turn.table.digest();
    // Those of other multiplexes are too many to store, so after a restart they start from their content.
    Versions& versions =
        service.is_own ? *versions_
                       : others_versions_[{service.address.original_network_id, service.address.transport_stream_id}];
    turn.version = versions.of(content, crc32(content.bodies.back()) % 32);
}

bool DvbListings::feed(Instant now) {
    bool any = false;
    for (auto& queue : due_) {
        while (!queue.empty() && queue.top().first <= now && paid_at_ <= now &&
               cycle_->waiting_packets() < kPacketsKeptWaiting) {
            const auto [due, place] = queue.top();
            Turn& turn = turns_[place];
            queue.pop();
            if (turn.next == turn.size()) {
                turn.next = 0;
                begin(turn);
            }
            if (turn.size() > 0) {
                Bytes section = turn.index < 0 ? turn.now_next.sections(turn.version)[turn.next]
                                               : turn.table.section(turn.next, turn.version);
                ++turn.next;
                paid_at_ = std::max(paid_at_, now - std::chrono::milliseconds{40}) +
                           packet_time(book_->bitrate) * std::ssize(section) / 184 + packet_time(book_->bitrate) / 2;
                any = cycle_->send_once(std::move(section), now) || any;
            }
            queue.emplace(std::max(due, now - turn.period / 2) +
                              turn.period / std::max<std::int64_t>(1, static_cast<std::int64_t>(turn.size())),
                          place);
        }
    }
    return any;
}

}  // namespace headroom::psi
