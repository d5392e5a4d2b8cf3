#include "transports/rist/rist_link.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/io/resolver.hpp"
#include "base/io/udp_port.hpp"

namespace headroom::transports {
namespace {

using namespace std::chrono_literals;

constexpr int kRistStatisticsMs = 500;
constexpr std::uint32_t kRistQueue = 1U << 14U;
constexpr Duration kRistAnswerTime = 3s;
constexpr Duration kRistReopenAfter = 2s;
constexpr Duration kSecretFaultShownFor = 5s;

/// The fields of librist's configuration end with a zero, which they have from the start.
void set_field(std::span<char> field, const std::string& text) {
    text.copy(field.data(), field.size() - 1);
}

}  // namespace

bool has_simple_profile(const Address& address) {
    return address.options.contains("profile") && address.options.at("profile") == RIST_PROFILE_SIMPLE;
}

std::optional<Failure> check_rist_secret(const Address& address) {
    return has_simple_profile(address) && !address.passphrase.empty()
               ? std::optional{Failure{"the simple profile cannot encrypt, so it takes no secret"}}
               : std::nullopt;
}

RistLink::RistLink(Address address, bool sends, io::Cancelled cancelled)
    : address_{std::move(address)},
      sends_{sends},
      cancelled_{std::move(cancelled)},
      logging_{.log_level = RIST_LOG_ERROR, .log_cb = &RistLink::note_log, .log_cb_arg = this, .log_socket = -1} {}

RistLink::~RistLink() {
    close();
}

void RistLink::close() {
    if (context_ != nullptr) {
        rist_destroy(std::exchange(context_, nullptr));
    }
    const std::scoped_lock lock{mutex_};
    peers_.clear();
}

void RistLink::note_connection(void* self, rist_peer* peer, rist_connection_status status) {
    RistLink& link = *static_cast<RistLink*>(self);
    const std::scoped_lock lock{link.mutex_};
    if (status == RIST_CONNECTION_ESTABLISHED || status == RIST_CLIENT_CONNECTED) {
        link.last_heard_ = io::now();
        link.figures_.connections += link.peers_.insert(peer).second ? 1 : 0;
    } else {
        link.peers_.erase(peer);
    }
}

/// Its counts are those since the last call.
int RistLink::note_statistics(void* self, const rist_stats* statistics) {
    RistLink& link = *static_cast<RistLink*>(self);
    const std::scoped_lock lock{link.mutex_};
    if (statistics->stats_type == RIST_STATS_SENDER_PEER) {
        link.last_heard_ = statistics->stats.sender_peer.received > 0 ? io::now() : link.last_heard_;
        link.figures_.lost += statistics->stats.sender_peer.retransmitted;
        link.figures_.round_trip_ms = statistics->stats.sender_peer.rtt;
    } else {
        link.last_heard_ = statistics->stats.receiver_flow.received > 0 ? io::now() : link.last_heard_;
        link.figures_.lost += statistics->stats.receiver_flow.missing;
        link.figures_.dropped += statistics->stats.receiver_flow.lost;
        link.figures_.round_trip_ms = statistics->stats.receiver_flow.rtt;
    }
    return rist_stats_free(statistics);
}

/// Only its log tells that the peers disagree about encryption.
int RistLink::note_log(void* self, rist_log_level /*level*/, const char* message) {
    if (std::string_view{message}.find("encrypted") != std::string_view::npos) {
        RistLink& link = *static_cast<RistLink*>(self);
        const std::scoped_lock lock{link.mutex_};
        link.last_secret_fault_ = io::now();
    }
    return 0;
}

rist_peer_config RistLink::peer_config(const std::string& host) const {
    const auto option = [&](const std::string& name, int usual) {
        return address_.options.contains(name) ? address_.options.at(name) : usual;
    };
    rist_peer_config config{};
    rist_peer_config_defaults_set(&config);
    set_field(config.address,
              fmt::format("rist://{}{}", address_.listens ? "@" : "", spell_endpoint(host, address_.port)));
    set_field(config.secret, address_.passphrase.reveal());
    set_field(config.cname, "headroom");
    config.key_size = address_.passphrase.empty() ? 0 : option("aes-type", 128);
    config.recovery_length_min = config.recovery_length_max =
        option("buffer", static_cast<int>(config.recovery_length_max));
    config.recovery_maxbitrate = 1'000'000;  // In kb/s. With less, it stops repairing a stream that is faster.
    return config;
}

std::optional<Failure> RistLink::open() {
    if (!address_.secret_fault.empty()) {
        return Failure{address_.secret_fault};
    }
    if (auto failure = check_rist_secret(address_)) {  // A secret from a file is known only now.
        return failure;
    }
    const auto host = io::resolve(address_.host, openings_++, cancelled_);
    if (!host) {
        return host.failure();
    }
    // librist shares a port with whoever has it already, and gives no cause when it cannot listen.
    if (const auto trial = address_.listens ? std::optional{io::UdpPort::open(*host, address_.port)} : std::nullopt;
        trial && !*trial) {
        return trial->failure();
    }
    const rist_profile profile = has_simple_profile(address_) ? RIST_PROFILE_SIMPLE : RIST_PROFILE_MAIN;
    const rist_peer_config config = peer_config(*host);
    rist_peer* peer = nullptr;
    const bool has_begun =
        (sends_ ? rist_sender_create(&context_, profile, 0, &logging_) == 0
                : rist_receiver_create(&context_, profile, &logging_) == 0 &&
                      rist_receiver_set_output_fifo_size(context_, kRistQueue) == 0) &&
        rist_connection_status_callback_set(context_, &RistLink::note_connection, this) == 0 &&
        rist_stats_callback_set(context_, kRistStatisticsMs, &RistLink::note_statistics, this) == 0 &&
        rist_peer_create(context_, &peer, &config) == 0 && rist_start(context_) == 0;
    return has_begun ? std::nullopt : std::optional{Failure{"librist cannot open it"}};
}

bool RistLink::maintain(Instant now) {
    if (context_ == nullptr && now >= opened_at_ + kRistReopenAfter) {
        const auto failure = open();
        opened_at_ = io::now();
        if (failure) {
            close();
            error_ = address_.text + ": " + failure->message;
        }
    }
    if (context_ == nullptr) {
        return false;
    }
    std::unique_lock lock{mutex_};
    const bool is_up = has_peer(now);
    const bool has_secret_fault = now - last_secret_fault_ < kSecretFaultShownFor;
    const bool is_unanswered = !address_.listens && now - std::max(opened_at_, last_heard_) > kRistAnswerTime;
    lock.unlock();
    if (has_secret_fault && !is_up) {
        error_ = address_.text + ": only one side has a secret";
    } else if (is_unanswered) {
        error_ = address_.text + (sends_ ? ": nothing answers" : ": nothing arrives") +
                 ", or the peer has another profile or secret";
    } else if (is_up || address_.listens) {
        error_.clear();
    }
    if (is_unanswered) {  // It calls afresh, and so looks the name up again.
        close();
    }
    return is_unanswered;
}

/// librist tells of a caller that has gone, but not of a listener.
bool RistLink::has_peer(Instant now) const {
    return !peers_.empty() && (address_.listens || now - last_heard_ <= kRistAnswerTime);
}

std::size_t RistLink::receive(std::span<std::uint8_t> room) {
    rist_data_block* block = nullptr;
    if (context_ == nullptr || rist_receiver_data_read2(context_, &block, 0) < 0 || block == nullptr) {
        return 0;
    }
    const std::size_t size = std::min(block->payload_len, room.size());
    std::copy_n(static_cast<const std::uint8_t*>(block->payload), size, room.begin());
    rist_receiver_data_block_free2(&block);
    return size;
}

bool RistLink::send(ByteView message, Duration /*age*/) {
    const rist_data_block block{.payload = message.data(), .payload_len = message.size()};
    return context_ != nullptr && rist_sender_data_write(context_, &block) >= 0 && (address_.listens || error_.empty());
}

Link::Figures RistLink::figures() const {
    const std::scoped_lock lock{mutex_};
    Figures figures = figures_;
    figures.peers = has_peer(io::now()) ? peers_.size() : 0;
    figures.round_trip_ms = figures.peers == 0 ? 0 : figures.round_trip_ms;
    return figures;
}

}  // namespace headroom::transports
