#include "core/psi/eit_relay.hpp"

namespace headroom::psi {
namespace {

/// TR 101 290, 3.6a, read literally, wants 25 ms between now/next sections of different services too. For more
/// services than this, they would then no longer all come within 2 s.
constexpr std::size_t kMostSpacedServices = 30;

}  // namespace

void EitRelay::configure(const mux::StageContext& context) {
    std::vector<Follower> followers;
    std::vector<std::uint16_t> unchanged;
    std::map<const mux::Feed*, std::uint64_t> serials;
    std::size_t listed = 0;
    const bool is_dvb = context.output->standard == lineup::Standard::dvb;
    for (const mux::PlannedService& service :
         std::span{context.plan->services}.first(is_dvb ? context.plan->services.size() : 0)) {
        const tables::ServiceAddress address{context.output->original_network_id, context.output->transport_stream_id,
                                             service.number()};
        if (!service.xmltv_id.empty()) {  // Its tables are made from the listings.
            unchanged.push_back(service.number());
            ++listed;
            continue;
        }
        const auto old = std::ranges::find(followers_, service.id, &Follower::id);
        if (old != followers_.end() && old->address == address && old->feed == service.own_feed) {
            followers.emplace_back(*old).charset = service.charset;
            unchanged.push_back(service.number());
        } else {
            followers.push_back({service.id, service.own_feed, service.program, address, service.charset});
        }
        serials[service.own_feed] = next_serial_[service.own_feed];
    }
    followers_ = std::move(followers);
    next_serial_ = std::move(serials);
    cycle_->keep_only([&](auto key) { return std::ranges::count(unchanged, key.second) > 0; });
    cycle_->space_whole_table(followers_.size() + listed <= kMostSpacedServices ? std::optional{tables::kEitNowNextId}
                                                                                : std::nullopt);
}

bool EitRelay::collect(Instant now) {
    bool any = false;
    for (auto& [feed, serial] : next_serial_) {
        const mux::InputTables& input = feed->tables();
        for (serial = std::max(serial, input.first_eit()); serial < input.eit_count(); ++serial) {
            const auto section = Section::parse(input.eit(serial));
            for (Follower& follower : followers_) {
                if (section && follower.feed == feed && follower.program == section->extension()) {
                    relay(*section, follower, now);
                    any = true;
                }
            }
        }
    }
    return any;
}

void EitRelay::relay(const Section& section, Follower& follower, Instant now) {
    auto bytes = tables::readdress_eit(section, follower.address, follower.charset);
    if (!bytes) {
        return;
    }
    if (section.table_id() != tables::kEitNowNextId) {
        dropped_ += cycle_->send_once(std::move(*bytes), now) ? 0 : 1;
    } else if (section.last_number() <= 1 && follower.now_next.push(*Section::parse(*bytes))) {
        const tables::Table& table = follower.now_next.table();
        cycle_->repeat({table.table_id, table.extension}, table.sections(versions_->of(table)), kNowNextPeriod, now);
    }
}

}  // namespace headroom::psi
