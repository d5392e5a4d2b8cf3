#include "core/psi/atsc_listings.hpp"

#include "base/bytes/wire.hpp"

namespace headroom::psi {
namespace {

constexpr std::int64_t kWindowSeconds = 3L * 3600;
using tables::kAtscEitId;
using tables::kAtscEttId;
constexpr std::size_t kAtscEventHeader = 9;
constexpr unsigned kFewestWindows = 4;  // A/65 asks for these.
/// A/65, 7.1, for each PID.
constexpr double kMostPsipRate = 250'000;

unsigned atsc_event_id(const tables::EventList::Event& event) {
    return event.id & 0x3FFFU;
}

/// A/65, 7.1, recommends 0.5 s for EIT-0, 3 s for EIT-1 and a minute for the rest.
Duration usual_period(unsigned ahead, bool is_text) {
    using std::chrono::milliseconds;
    return is_text ? milliseconds{ahead == 0 ? 5000 : 50'000}
                   : milliseconds{ahead == 0   ? 400
                                  : ahead == 1 ? 2500
                                               : 15'000};
}

}  // namespace

AtscListings::AtscListings(Versions& versions) : versions_{&versions} {
    for (unsigned at = 0; at < cycles_.size(); ++at) {
        cycles_.at(at).pid = Pid{tables::kFirstAtscEventPid + at};
        cycles_.at(at).is_text = at >= tables::kAtscWindows;
    }
}

/// The lineup keeps the usual PIDs free where it has listings. Else they may be in use, and the guide takes others.
void AtscListings::choose_pids(const mux::Plan& plan, const lineup::Output& output) {
    std::set<std::size_t> blocks;
    const auto note = [&](Pid pid) { blocks.insert(pid.value() / cycles_.size()); };
    for (const mux::PlannedService& service : plan.services) {
        note(service.pmt_pid);
        note(service.merged_ait ? service.merged_ait->first : kNullPid);
        std::ranges::for_each(service.routing.routes, note, &mux::Route::pid);
    }
    for (const mux::ServiceRoutes& extras : plan.extras) {
        std::ranges::for_each(extras.routes, note, &mux::Route::pid);
    }
    for (const auto& [key, grant] : plan.grants) {
        std::ranges::for_each(grant.pids, note);
    }
    std::ranges::for_each(plan.data_services, note, &mux::DataService::pmt_pid);
    std::ranges::for_each(output.sections, note, &lineup::SectionFile::pid);
    auto first = static_cast<unsigned>(tables::kFirstAtscEventPid);
    while (blocks.contains(first / cycles_.size()) && first > 2 * cycles_.size()) {
        first -= static_cast<unsigned>(cycles_.size());
    }
    for (unsigned at = 0; at < cycles_.size() && cycles_.back().pid != Pid{first + 2 * tables::kAtscWindows - 1};
         ++at) {
        cycles_.at(at) = {};
        cycles_.at(at).pid = Pid{first + at};
        cycles_.at(at).is_text = at >= tables::kAtscWindows;
        window_.reset();
    }
}

void AtscListings::configure(const mux::StageContext& context, const tables::Vct& vct) {
    std::vector<Channel> channels;
    const auto& services = context.plan->services;
    for (const tables::Vct::Channel& channel : vct.channels) {
        const auto service = std::ranges::find(services, channel.program, &mux::PlannedService::number);
        if (channel.transport_stream_id == vct.transport_stream_id && service != services.end()) {
            channels.push_back({channel.source_id, channel.program, service->xmltv_id});
        }
    }
    if (!channels.empty()) {
        choose_pids(*context.plan, *context.output);
    }
    if (std::exchange(is_terrestrial_, vct.is_terrestrial) != vct.is_terrestrial || channels != channels_) {
        channels_ = std::move(channels);
        window_.reset();
    }
}

std::vector<mux::PacketSource*> AtscListings::sources() {
    std::vector<mux::PacketSource*> sources;
    std::transform(cycles_.begin(), lists_.empty() ? cycles_.begin() : cycles_.end(), std::back_inserter(sources),
                   [](TableCycle& cycle) { return &cycle; });
    return sources;
}

bool AtscListings::follow(const std::shared_ptr<const tables::EventBook>& book, const mux::OutputGuides& guides,
                          bool guides_changed, std::int64_t second, Instant now) {
    if (book == book_ && !guides_changed && window_ == second / kWindowSeconds) {
        return false;
    }
    const auto next_source = window_ && *window_ != second / kWindowSeconds ? next_source_id() : std::nullopt;
    book_ = book;
    window_ = second / kWindowSeconds;
    static const auto kNoEvents = std::make_shared<const tables::EventList>();
    lists_.clear();
    unsigned count = is_terrestrial_ ? kFewestWindows : 0;
    for (const Channel& channel : channels_) {
        const auto guide = guides.find(channel.number);
        if (!channel.xmltv_id.empty() && book) {
            lists_.emplace_back(book, &book->of(channel.xmltv_id));
            count = std::max<unsigned>(count, book->days * 8);
        } else if (channel.xmltv_id.empty() && guide != guides.end() && !guide->second->events->events.empty()) {
            const std::int64_t last = lists_.emplace_back(guide->second->events)->events.back().stop;
            count = std::max(count, static_cast<unsigned>(std::clamp<std::int64_t>(
                                        (last - 1) / kWindowSeconds - *window_ + 1, 1, tables::kAtscWindows)));
        } else {
            lists_.push_back(kNoEvents);
        }
    }
    lists_.resize(count == 0 ? 0 : lists_.size());
    const bool had_any = !std::exchange(entries_, {}).empty();
    bitrate_ = 0;
    for (TableCycle& cycle : cycles_) {
        cycle.items.clear();
    }
    // A window keeps its PIDs as it draws near.
    count = lists_.empty() ? 0 : std::clamp(count, kFewestWindows, tables::kAtscWindows);
    for (unsigned ahead = 0; ahead < count; ++ahead) {
        for (const unsigned first : {0U, tables::kAtscWindows}) {
            lay_out(cycles_.at(first + (*window_ + ahead) % tables::kAtscWindows), *window_ + ahead, ahead, now);
        }
    }
    if (next_source) {
        continue_at(*next_source, now);
    }
    return had_any || !entries_.empty();
}

std::optional<std::uint16_t> AtscListings::next_source_id() const {
    const TableCycle& cycle = cycles_.at(*window_ % tables::kAtscWindows);
    return cycle.items.empty() ? std::nullopt : std::optional{cycle.items[cycle.next].source_id};
}

/// A new EIT-0 goes on where the last one stood, once receivers have had the MGT that names its PID.
void AtscListings::continue_at(std::uint16_t source_id, Instant now) {
    constexpr Duration kMgtWait = std::chrono::milliseconds{60};
    TableCycle& cycle = cycles_.at(*window_ % tables::kAtscWindows);
    if (const auto item = std::ranges::find(cycle.items, source_id, &Item::source_id); item != cycle.items.end()) {
        cycle.next = item - cycle.items.begin();
        cycle.due = now + kMgtWait;
    }
}

void AtscListings::add_sections(TableCycle& cycle, Item whole) {
    const std::size_t first = cycle.items.size();
    do {
        std::size_t count = 0;
        for (std::size_t size = 2; count < std::min<std::size_t>(255, whole.events.size()) &&
                                   (size += kAtscEventHeader + whole.events[count].title_and_rating.size) <= 4084;) {
            ++count;
        }
        cycle.items.push_back({whole.source_id, whole.list, whole.events.first(count), whole.number++});
        whole.events = whole.events.subspan(count);
    } while (!whole.events.empty() && whole.number != 0);
    for (Item& item : std::span{cycle.items}.subspan(first)) {
        item.last_number = cycle.items.back().number;
    }
}

void AtscListings::lay_out(TableCycle& cycle, std::int64_t window, unsigned ahead, Instant now) {
    std::size_t bytes = 0;
    std::uint64_t sum = 0;
    for (std::size_t at = 0; at < lists_.size(); ++at) {
        const std::uint16_t source_id = channels_[at].source_id;
        const tables::EventList& list = *lists_[at];
        const Events events = list.running(window * kWindowSeconds, (window + 1) * kWindowSeconds);
        sum = sum * 1'000'003 + source_id;
        for (const tables::EventList::Event& event : events) {
            sum = sum * 1'000'003 + event.crc;
            bytes += cycle.is_text ? event.text.size : kAtscEventHeader + event.title_and_rating.size;
            if (cycle.is_text && event.text.size > 0) {
                cycle.items.push_back({source_id, &list, {&event, 1}});
            }
        }
        if (!cycle.is_text) {
            add_sections(cycle, {source_id, &list, events});
        }
    }
    if (cycle.items.empty()) {
        return;
    }
    bytes += cycle.items.size() * (cycle.is_text ? 17 : 14);
    Bytes digest;
    Writer{digest}.u64(sum);
    const std::uint8_t version = versions_->of({cycle.is_text ? kAtscEttId : kAtscEitId, cycle.pid.value(), {digest}});
    const std::size_t packets = bytes / 184 + cycle.items.size();
    const auto bits = static_cast<double>(kPacketBits * packets);
    cycle.period = std::max(usual_period(ahead, cycle.is_text), from_seconds(bits / kMostPsipRate));
    const bool is_same = std::exchange(cycle.version, version) == version;
    cycle.next = is_same ? cycle.next % cycle.items.size() : 0;
    cycle.due = is_same ? std::min(cycle.due, now + cycle.period / std::ssize(cycle.items)) : now;
    bitrate_ += bits / to_seconds(cycle.period);
    entries_.push_back({static_cast<std::uint16_t>(
                            (cycle.is_text ? tables::MgtEntry::kFirstEtt : tables::MgtEntry::kFirstEit) + ahead),
                        cycle.pid, version, bytes});
}

void AtscListings::TableCycle::fill(Packet& packet, Instant now) {
    if (offset == current.size()) {
        const Item& item = items[next];
        Bytes body{0};
        Writer out{body};
        if (is_text) {
            out.u16(item.source_id)
                .u16(atsc_event_id(item.events[0]) << 2U | 2U)
                .bytes((*item.list)[item.events[0].text]);
        } else {
            out.u8(item.events.size());
            for (const tables::EventList::Event& event : item.events) {
                const std::int64_t length = (event.text.size > 0 ? 0xD00000 : 0xC00000) |
                                            std::min<std::int64_t>(event.stop - event.start, 0xFFFFF);
                out.u16(0xC000U | atsc_event_id(event))
                    .u32(tables::gps_seconds(event.start))
                    .u8(length >> 16)
                    .u16(length)
                    .bytes((*item.list)[event.title_and_rating]);
            }
        }
        current = make_section(
            {is_text ? kAtscEttId : kAtscEitId, is_text ? static_cast<std::uint16_t>(next) : item.source_id, version,
             item.number, item.last_number},
            body);
        offset = 0;
        next = (next + 1) % items.size();
        due = std::max(due, now - period / 8) + period / std::ssize(items);
    }
    offset = packetize(current, offset, pid, packet);
    last_fill = now;
}

}  // namespace headroom::psi
