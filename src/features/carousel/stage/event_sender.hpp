#pragma once

#include "core/stage/injector.hpp"
#include "features/carousel/stage/carousel_content.hpp"
#include "features/carousel/stage/carousel_versions.hpp"
#include "mpeg/section_packer.hpp"

namespace headroom::carousel {

/// The pages of an event in the order of one rotation: the home page comes again after each quarter of the others,
/// where those are no shorter than itself.
std::vector<std::uint32_t> rotation_order(const Event& event);
/// About how many packets that takes.
double rotation_packets(const Event& event, const std::vector<std::uint32_t>& order);

/// Offers the sections of one event's pages, rotation after rotation, or of its datagrams.
class EventSender final : public mux::PacketSource {
public:
    explicit EventSender(Pid pid) : pid_{pid} {}

    /// It goes on where it was, but a page that has changed starts again.
    void set_event(std::shared_ptr<const Event> event, CarouselVersions& versions, Instant now);
    /// Takes up the datagrams that have come. Call it before each batch.
    void poll(Instant now);

    const Event& event() const { return *event_; }
    Pid pid() const { return pid_; }
    /// It changes with any page.
    std::uint32_t digest() const { return digest_; }
    double packets_of_a_rotation() const { return packets_; }
    std::uint64_t dropped() const { return dropped_; }

    Instant ready_at() const override { return ready_at_; }
    void fill(Packet& packet, Instant now) override;

private:
    void add_section(const SectionHeader& header, ByteView body);
    void add_page_section();

    Pid pid_;
    std::shared_ptr<const Event> event_;
    std::vector<std::uint32_t> order_;
    std::vector<std::uint8_t> versions_;
    std::uint32_t digest_ = 0;
    double packets_ = 0;
    std::size_t turn_ = 0;     // In the order.
    std::size_t section_ = 0;  // Of that page.
    std::uint64_t next_datagram_ = 0;
    std::uint64_t dropped_ = 0;
    Bytes section_bytes_;
    SectionPacker packer_;
    Instant ready_at_ = kNever;
};

}  // namespace headroom::carousel
