#include "features/carousel/stage/event_sender.hpp"

#include "base/bytes/wire.hpp"
#include "mpeg/control_map.hpp"

namespace headroom::carousel {
namespace {

/// A table of 256 full sections is always followed by another.
std::size_t sections_of(const Page& page) {
    const std::size_t size = page.bytes.size();
    return (size + kPrivateBody - 1) / kPrivateBody + (size % (256 * kPrivateBody) == 0 ? 1 : 0);
}

}  // namespace

std::vector<std::uint32_t> rotation_order(const Event& event) {
    std::size_t others = 0;
    for (std::size_t at = 1; at < event.pages.size(); ++at) {
        others += event.pages[at]->bytes.size();
    }
    std::vector<std::uint32_t> order;
    std::size_t since_home = 0;
    for (std::uint32_t at = 0; at < event.pages.size(); ++at) {
        if (since_home >= std::max(event.pages[0]->bytes.size(), others / 4) && at > 1) {
            order.push_back(0);
            since_home = 0;
        }
        order.push_back(at);
        since_home += at > 0 ? event.pages[at]->bytes.size() : 0;
    }
    return order;
}

double rotation_packets(const Event& event, const std::vector<std::uint32_t>& order) {
    constexpr std::size_t kAroundABody = 13;
    std::size_t bytes = 0;
    for (const std::uint32_t at : order) {
        bytes += event.pages[at]->bytes.size() + kAroundABody * sections_of(*event.pages[at]);
    }
    return static_cast<double>(bytes) / 184;
}

void EventSender::set_event(std::shared_ptr<const Event> event, CarouselVersions& versions, Instant now) {
    if (event == event_) {
        return;
    }
    const std::uint32_t page = order_.empty() ? 0 : order_[turn_];
    const bool is_same_page =
        !order_.empty() && page < event->pages.size() && event->pages[page]->crc == event_->pages[page]->crc;
    next_datagram_ = event->datagrams && (!event_ || event_->datagrams != event->datagrams) ? event->datagrams->count()
                                                                                            : next_datagram_;
    event_ = std::move(event);
    order_ = rotation_order(*event_);
    packets_ = rotation_packets(*event_, order_);
    if (turn_ >= order_.size() || order_[turn_] != page) {
        turn_ = (std::ranges::find(order_, page) - order_.begin()) % std::max<std::size_t>(order_.size(), 1);
    }
    section_ = is_same_page ? section_ : 0;

    versions_.clear();
    digest_ = 0;
    for (const auto& each : event_->pages) {
        versions_.push_back(versions.of(pid_, versions_.size(), each->crc));
        digest_ = digest_ * 31 + each->crc;
    }
    ready_at_ = order_.empty() && packer_.empty() ? kNever : std::min(ready_at_, now);
}

void EventSender::add_section(const SectionHeader& header, ByteView body) {
    section_bytes_.clear();
    Writer{section_bytes_}
        .u8(header.table_id)
        .u16(0xF000U | (body.size() + 9))
        .u16(header.extension)
        .u8(0xC1U | header.version << 1U)
        .u8(header.number)
        .u8(header.last_number)
        .bytes(body);
    append_crc(section_bytes_);
    packer_.push(section_bytes_);
}

void EventSender::add_page_section() {
    const std::uint32_t at = order_[turn_];
    const Page& page = *event_->pages[at];
    const std::size_t last = sections_of(page) - 1;
    const ByteView rest = ByteView{page.bytes}.subspan(section_ * kPrivateBody);
    add_section(
        {static_cast<std::uint8_t>(kPageId + section_ / 256), static_cast<std::uint16_t>(at), versions_[at],
         static_cast<std::uint8_t>(section_), static_cast<std::uint8_t>(last / 256 == section_ / 256 ? last : 255)},
        rest.first(std::min(rest.size(), kPrivateBody)));
    if (section_++ == last) {
        section_ = 0;
        turn_ = (turn_ + 1) % order_.size();
    }
}

void EventSender::poll(Instant now) {
    constexpr std::size_t kMostAhead = 32U << 10U;
    for (std::uint64_t before = UINT64_MAX; event_->datagrams && next_datagram_ != before &&
                                            packer_.size() < kMostAhead &&
                                            next_datagram_ < event_->datagrams->count();) {
        before = next_datagram_;
        event_->datagrams->read(next_datagram_, [&](ByteView datagram) {
            add_section({kDatagramId, 0, static_cast<std::uint8_t>(next_datagram_ % 32)}, datagram);
            dropped_ += next_datagram_ - 1 - before;
            ready_at_ = std::min(ready_at_, now);
        });
    }
}

void EventSender::fill(Packet& packet, Instant /*now*/) {
    while (packer_.size() < kPacketSize && !order_.empty()) {
        add_page_section();
    }
    packet = Packet::blank(pid_);
    packer_.fill(packet);
    ready_at_ = order_.empty() && packer_.empty() ? kNever : ready_at_;
}

}  // namespace headroom::carousel
