#include "features/scrambling/simulcrypt/emm_account.hpp"

#include <fmt/format.h>

#include "base/text/units.hpp"
#include "features/scrambling/stage/emm_stream.hpp"

namespace headroom::scrambling {
namespace {

/// An EMMG has that long to connect, or to connect again.
constexpr Duration kConnectingTime = std::chrono::seconds{10};
constexpr Duration kDropShownFor = std::chrono::seconds{10};

/// Zero if it is malformed. No more than three sections start in a packet, so a short one counts as a third of that.
std::size_t cost_on_air(ByteView datagram, bool has_packets) {
    if (has_packets) {
        return packets_of(datagram).size_bytes();
    }
    std::size_t size = 0;
    for (const ByteView section : sections_of(datagram)) {
        size += std::max<std::size_t>(section.size(), 61);
    }
    return size * kPacketSize / 183;
}

}  // namespace

bool EmmAccount::open(std::uint16_t data_id) {
    return allocations_.emplace(data_id, 0).second;
}

void EmmAccount::close(std::uint16_t data_id, const std::string& why, Instant now) {
    allocations_.erase(data_id);
    alone_since_ = now;
    why_alone_ = why;
}

std::int64_t EmmAccount::allocated() const {
    std::int64_t sum = 0;
    for (const auto& [data_id, own] : allocations_) {
        sum += own;
    }
    return sum;
}

std::uint16_t EmmAccount::allocate(std::uint16_t data_id, std::optional<std::uint32_t> wanted) {
    std::int64_t& own = allocations_.at(data_id);
    const std::int64_t most = std::max<std::int64_t>(client_.bitrate / 1000 - (allocated() - own), 0);
    own = std::min<std::int64_t>(wanted ? *wanted : own, most);
    return static_cast<std::uint16_t>(wanted || own > 0 ? own : most);
}

std::optional<emmg::Error> EmmAccount::take(ByteView datagram, bool has_packets, Instant now) {
    // It may count its sections without the packets around them, so it gets a twentieth more than its bitrate.
    const auto time_for = [this](std::size_t bytes) {
        return from_seconds(static_cast<double>(8 * bytes) / (1.05 * static_cast<double>(client_.bitrate)));
    };
    const std::size_t cost = cost_on_air(datagram, has_packets);
    const Instant paid_until = std::max(paid_until_, now) + time_for(cost);
    if (cost == 0 || paid_until - now > time_for(largest_burst(client_))) {
        ++dropped_;
        last_drop_ = now;
        was_malformed_ = cost == 0;
        return was_malformed_ ? emmg::invalid_value : emmg::exceeded_bandwidth;
    }
    paid_until_ = paid_until;
    bytes_ += cost;
    ++datagrams_;
    const std::uint8_t* end =
        has_packets ? std::to_address(datagram.end()) : std::to_address(sections_of(datagram).back().end());
    queue_->push({Bytes{datagram.data(), end}, has_packets, cost}, 2 * largest_burst(client_));
    return std::nullopt;
}

EmmStatus EmmAccount::status(Instant now) {
    rate_.update(bytes_ / kPacketSize, now);
    const bool is_lost = allocations_.empty() && now - alone_since_ > kConnectingTime;
    return {.client_id = format_id(client_.id),
            .pid = client_.pid,
            .state = is_lost                ? "lost"
                     : allocations_.empty() ? "waiting"
                                            : "connected",
            .fault = is_lost ? why_alone_ : why_dropping(now),
            .streams = allocations_.size(),
            .bitrate = rate_.bitrate(),
            .allocated = 1000 * allocated(),
            .allowed = client_.bitrate,
            .datagrams = datagrams_,
            .dropped = dropped_};
}

std::string EmmAccount::why_dropping(Instant now) const {
    return now - last_drop_ > kDropShownFor ? ""
           : was_malformed_
               ? "it sends datagrams that are not whole sections or packets, as its channel_setup said they would be"
               : fmt::format("it sends more than its bitrate of {}",
                             format_bitrate(static_cast<double>(client_.bitrate)));
}

}  // namespace headroom::scrambling
