#pragma once

#include "core/psi/versions.hpp"
#include "core/stage/injector.hpp"
#include "core/stage/stage.hpp"
#include "mpeg/tables/psip.hpp"

namespace headroom::psi {

/// The EITs and ETTs (ATSC A/65, 6.5 and 6.6) of a multiplex in which some service has an `xmltv_id`, or a guide in
/// its input. A terrestrial multiplex has them even if they are empty.
class AtscListings {
public:
    explicit AtscListings(Versions& versions);

    void configure(const mux::StageContext& context, const tables::Vct& vct);
    /// `book` may be null. True if `entries` have changed.
    bool follow(const std::shared_ptr<const tables::EventBook>& book, const mux::OutputGuides& guides,
                bool guides_changed, std::int64_t second, Instant now);

    /// For the MGT.
    const std::vector<tables::MgtEntry>& entries() const { return entries_; }
    std::vector<mux::PacketSource*> sources();
    double bitrate() const { return bitrate_; }

private:
    using Events = std::span<const tables::EventList::Event>;

    struct Channel {
        std::uint16_t source_id = 0;
        std::uint16_t number = 0;
        std::string xmltv_id;
        bool operator==(const Channel&) const = default;
    };

    /// One section.
    struct Item {
        std::uint16_t source_id = 0;
        const tables::EventList* list = nullptr;
        Events events;
        std::uint8_t number = 0;
        std::uint8_t last_number = 0;
    };

    /// The tables of one PID. Each section is put together as it is sent.
    struct TableCycle final : mux::PacketSource {
        Instant ready_at() const override { return offset < current.size() ? last_fill : items.empty() ? kNever : due; }
        void fill(Packet& packet, Instant now) override;

        Pid pid;
        bool is_text = false;
        std::vector<Item> items;
        std::uint8_t version = 0;
        Duration period{};
        Instant due;
        Instant last_fill;
        std::size_t next = 0;
        Bytes current;
        std::size_t offset = 0;
    };

    void choose_pids(const mux::Plan& plan, const lineup::Output& output);
    void lay_out(TableCycle& cycle, std::int64_t window, unsigned ahead, Instant now);
    std::optional<std::uint16_t> next_source_id() const;
    void continue_at(std::uint16_t source_id, Instant now);
    static void add_sections(TableCycle& cycle, Item whole);

    Versions* versions_;
    std::vector<Channel> channels_;
    bool is_terrestrial_ = false;
    std::vector<std::shared_ptr<const tables::EventList>> lists_;  // One for each channel, or none.
    std::shared_ptr<const tables::EventBook> book_;
    std::optional<std::int64_t> window_;
    std::array<TableCycle, 2UL * tables::kAtscWindows> cycles_;
    std::vector<tables::MgtEntry> entries_;
    double bitrate_ = 0;
};

}  // namespace headroom::psi
