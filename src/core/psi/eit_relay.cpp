#include "core/psi/eit_relay.hpp"

#include <fmt/format.h>

#include "base/bytes/wire.hpp"

namespace headroom::psi {

namespace {

using namespace std::chrono_literals;
using lineup::Standard;

constexpr Duration kReviewInterval = 500ms;
constexpr Duration kRebuildInterval = 2s;
/// After this long without it, now/next no longer follows the input, and the SDT no longer promises a schedule.
constexpr Duration kNowNextLife = 10s;
constexpr Duration kScheduleLife = 2min;
constexpr std::size_t kEitHeaderSize = 6;

/// A present event may overrun by hours, and a schedule starts at the last midnight.
bool is_out_of_date(const Section& section, std::int64_t second) {
    const std::int64_t hours = section.table_id() == tables::kEitNowNextId ? 6 : 27;
    return tables::last_stop(section).value_or(second) < second - hours * 3600;
}

/// The source id that an ATSC EIT or ETT is about.
std::optional<std::uint16_t> source_id_in(const Section& section) {
    if (section.table_id() == tables::kAtscEitId) {
        return section.extension();
    }
    const auto text = tables::decode_ett(section);
    return text ? std::optional{text->source_id} : std::nullopt;
}

/// Drops an event that has ended, and makes the following one the present one once it has started.
void roll_by_the_clock(tables::Table& table, std::int64_t second) {
    constexpr unsigned kRunning = 0x80;
    const auto times_of = [&](std::size_t number) {
        const auto events = tables::read_events(*Section::parse(table.sections(0)[number]));
        return events.empty() ? std::pair{INT64_MAX, INT64_MAX} : std::pair{events[0].start, events[0].stop};
    };
    for (std::size_t number = 0; number < 2; ++number) {
        if (times_of(number).second <= second) {
            table.bodies[number].resize(kEitHeaderSize);
        }
    }
    if (table.bodies[0].size() == kEitHeaderSize && times_of(1).first <= second) {
        std::swap(table.bodies[0], table.bodies[1]);
        std::uint8_t& status = table.bodies[0][kEitHeaderSize + 10];
        status = static_cast<std::uint8_t>((status & 0x1FU) | kRunning);
    }
}

}  // namespace

std::set<std::uint16_t> EitRelay::configure(Settings settings) {
    std::vector<Follower> followers;
    std::set<std::uint16_t> unchanged;
    std::map<const mux::Feed*, std::uint64_t> serials;
    for (const Service& service : settings.services) {
        const auto is_same = [&](const Follower& old) {
            return old.service.feed == service.feed && old.service.program == service.program &&
                   old.service.address == service.address;
        };
        const auto old = std::ranges::find_if(followers_, is_same);
        if (old != followers_.end() && settings.standard == settings_.standard) {
            followers.emplace_back(std::move(*old)).service = service;
            unchanged.insert(service.address.service_id);
        } else {
            followers.push_back({service, ReceivedGuide{settings.standard}});
        }
        serials[service.feed] = next_serial_[service.feed];
    }
    followers_ = std::move(followers);
    next_serial_ = std::move(serials);
    settings_ = std::move(settings);
    changes_.guides = std::erase_if(guides_, [&](const auto& guide) { return !unchanged.contains(guide.first); }) > 0 ||
                      changes_.guides;
    return unchanged;
}

EitRelay::Changes EitRelay::collect(Instant now, std::int64_t second) {
    for (auto& [feed, serial] : next_serial_) {
        const mux::RecentSections& sections = feed->sections().guide;
        for (serial = std::max(serial, sections.first()); serial < sections.end(); ++serial) {
            take(sections[serial], *feed, now, second);
        }
    }
    // One service at a time, so that no batch has much to do.
    if (now >= next_review_ && !followers_.empty()) {
        next_review_ = now + kReviewInterval / std::ssize(followers_);
        review(followers_[next_reviewed_++ % followers_.size()], now, second);
    }
    return std::exchange(changes_, {});
}

void EitRelay::take(const mux::RecentSections::Entry& entry, const mux::Feed& feed, Instant now, std::int64_t second) {
    const auto section = Section::parse(entry.section);
    const bool is_atsc = section->table_id() == tables::kAtscEitId || section->table_id() == tables::kAtscEttId;
    const auto source_id = is_atsc ? source_id_in(*section) : std::nullopt;
    for (Follower& follower : followers_) {
        if (follower.service.feed != &feed) {
            continue;
        }
        if (!is_atsc && follower.service.program == section->extension()) {
            relay(*section, follower, now, second);
        } else if (const auto* channel = is_atsc && follower.now_next.bodies.empty()
                                             ? feed.tables().channel(follower.service.program)
                                             : nullptr;
                   channel != nullptr && channel->source_id == source_id) {
            follower.received.take(entry.pid, *section, second);
        }
    }
}

void EitRelay::relay(const Section& section, Follower& follower, Instant now, std::int64_t second) {
    const Service& service = follower.service;
    // Where two streams' tables share the PID, those that name the input's own are the right ones.
    const bool names_own_stream = Reader{section.body()}.u16() == service.feed->tables().address().transport_stream_id;
    follower.own_stream_heard = names_own_stream ? now : follower.own_stream_heard;
    if (!names_own_stream && now - follower.own_stream_heard < kNowNextLife) {
        return;
    }
    // A recording is as old as it is, and whoever plays one knows that.
    if (service.feed->settings().live && is_out_of_date(section, second)) {
        follower.stale_heard = now;
        return;
    }
    const auto map =
        settings_.renumbering != nullptr ? std::optional{settings_.renumbering->map_for(*service.feed)} : std::nullopt;
    auto bytes =
        tables::readdress_eit(section, {service.address, service.charset, service.scrambled, map ? &*map : nullptr});
    if (!bytes) {
        return;
    }
    const Section changed = *Section::parse(*bytes);
    const bool is_now_next = section.table_id() == tables::kEitNowNextId;
    if (settings_.standard == Standard::atsc || (settings_.is_needed_elsewhere && !is_now_next)) {
        follower.received.take(tables::kEitPid, changed, second);
    }
    if (!is_now_next) {
        follower.schedule_heard = now;
        changes_.flags = !std::exchange(follower.flags.schedule, true) || changes_.flags;
        dropped_ += !sends() || cycle_->send_once(std::move(*bytes), now) ? 0 : 1;
        changes_.sections = true;
    } else if (section.last_number() <= 1) {
        const bool was_silent = now - std::exchange(follower.now_next_heard, now) > kNowNextLife;
        if (follower.collector.push(changed) || (was_silent && !follower.now_next.bodies.empty())) {
            set_now_next(follower, follower.collector.table(), now);
        }
    }
}

/// Receivers need both sections, so one that the input does not send goes out empty.
void EitRelay::set_now_next(Follower& follower, tables::Table table, Instant now) {
    table.bodies.resize(2);
    for (Bytes& body : table.bodies) {
        if (body.empty()) {
            body = tables::EitBody{follower.service.address, 1, tables::kEitNowNextId}.with({}, {});
        }
        body[4] = 1;  // The last section of the segment.
    }
    if (table == follower.now_next) {
        return;
    }
    if (sends()) {
        cycle_->repeat({table.table_id, table.extension}, table.sections(versions_->of(table)), settings_.period, now);
    }
    follower.now_next = std::move(table);
    follower.is_unpublished = changes_.sections = true;
    changes_.flags = !std::exchange(follower.flags.now_next, true) || changes_.flags;
}

void EitRelay::update_events(Follower& follower, Instant now, std::int64_t second) const {
    const bool is_withdrawn = settings_.standard == Standard::dvb && !follower.received.is_from_atsc() &&
                              follower.flags.schedule && now - follower.schedule_heard >= kScheduleLife;
    if (is_withdrawn) {
        follower.received = ReceivedGuide{settings_.standard};
    }
    if (is_withdrawn || (follower.received.has_changed(second) && now >= follower.next_build)) {
        follower.next_build = now + kRebuildInterval;
        const auto events = follower.received.build(second);
        follower.is_unpublished = std::exchange(follower.events, events) != events || follower.is_unpublished;
    }
}

void EitRelay::review(Follower& follower, Instant now, std::int64_t second) {
    if (!follower.now_next.bodies.empty() && now - follower.now_next_heard > kNowNextLife) {
        tables::Table rolled = follower.now_next;
        roll_by_the_clock(rolled, second);
        set_now_next(follower, std::move(rolled), now);
    }
    update_events(follower, now, second);
    follower.is_stale = now - follower.stale_heard < kScheduleLife;
    const bool is_from_atsc = follower.received.is_from_atsc();
    const bool has_events = follower.events && !follower.events->running(second / 86400 * 86400, INT64_MAX).empty();
    const Flags flags{is_from_atsc || !follower.now_next.bodies.empty(),
                      is_from_atsc ? has_events : now - follower.schedule_heard < kScheduleLife, has_events};
    changes_.flags = std::exchange(follower.flags, flags) != flags || changes_.flags;
    if (follower.is_unpublished &&
        (settings_.is_needed_elsewhere || is_from_atsc || settings_.standard == Standard::atsc)) {
        follower.is_unpublished = false;
        follower.events = follower.events ? follower.events : std::make_shared<tables::EventList>();
        guides_[follower.service.address.service_id] = std::make_shared<mux::ServiceGuide>(
            mux::ServiceGuide{follower.events, follower.now_next.bodies, is_from_atsc});
        changes_.guides = true;
    }
}

void EitRelay::add_flags(mux::MultiplexEntry& entry) const {
    for (const Follower& follower : followers_) {
        const auto service = std::ranges::find(entry.services, follower.service.address.service_id,
                                               &mux::MultiplexEntry::Service::number);
        if (service != entry.services.end() && service->xmltv_id.empty() && entry.standard == Standard::dvb) {
            service->has_now_next = follower.flags.now_next;
            service->has_schedule = follower.flags.schedule;
            service->has_events = follower.flags.events;
        }
    }
}

std::vector<std::string> EitRelay::remarks() const {
    std::vector<std::string> all;
    for (const Follower& follower : followers_) {
        if (follower.is_stale) {
            all.push_back(fmt::format("service {}: its input sends events that ended long ago, and they are left out",
                                      follower.service.address.service_id));
        }
    }
    return all;
}

}  // namespace headroom::psi
