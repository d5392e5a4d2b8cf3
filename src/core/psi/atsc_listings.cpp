#include "core/psi/atsc_listings.hpp"

#include "base/bytes/wire.hpp"

namespace headroom::psi {
namespace {

constexpr std::int64_t kWindowSeconds = 3L * 3600;
constexpr std::uint8_t kAtscEitId = 0xCB;
constexpr std::uint8_t kAtscEttId = 0xCC;
constexpr std::size_t kAtscEventHeader = 9;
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

void AtscListings::configure(const mux::StageContext& context, const tables::Vct& vct) {
    std::vector<std::pair<std::uint16_t, std::string>> channels;
    const auto& services = context.plan->services;
    const bool is_wanted =
        std::ranges::any_of(services, [](const mux::PlannedService& each) { return !each.xmltv_id.empty(); });
    for (const tables::Vct::Channel& channel : vct.channels) {
        const auto service = std::ranges::find(services, channel.program, &mux::PlannedService::number);
        if (is_wanted && channel.transport_stream_id == vct.transport_stream_id && service != services.end()) {
            channels.emplace_back(channel.source_id, service->xmltv_id);
        }
    }
    if (channels != channels_) {
        channels_ = std::move(channels);
        window_.reset();
    }
}

std::vector<mux::PacketSource*> AtscListings::sources() {
    std::vector<mux::PacketSource*> sources;
    std::transform(cycles_.begin(), channels_.empty() ? cycles_.begin() : cycles_.end(), std::back_inserter(sources),
                   [](TableCycle& cycle) { return &cycle; });
    return sources;
}

bool AtscListings::follow(const std::shared_ptr<const tables::EventBook>& book, std::int64_t second, Instant now) {
    if (book == book_ && window_ == second / kWindowSeconds) {
        return false;
    }
    book_ = book;
    window_ = second / kWindowSeconds;
    const bool had_any = !std::exchange(entries_, {}).empty();
    bitrate_ = 0;
    for (TableCycle& cycle : cycles_) {
        cycle.items.clear();
    }
    // A window keeps its PIDs as it draws near. A/65 asks for at least four.
    const unsigned count =
        book_ && !channels_.empty() ? std::clamp<unsigned>(book_->days * 8, 4, tables::kAtscWindows) : 0;
    for (unsigned ahead = 0; ahead < count; ++ahead) {
        for (const unsigned first : {0U, tables::kAtscWindows}) {
            lay_out(cycles_.at(first + (*window_ + ahead) % tables::kAtscWindows), *window_ + ahead, ahead, now);
        }
    }
    return had_any || !entries_.empty();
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
    for (const auto& [source_id, id] : channels_) {
        const tables::EventList& list = book_->of(id);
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
    cycle.next = std::exchange(cycle.version, version) == version ? cycle.next % cycle.items.size() : 0;
    cycle.due = now;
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
