#include "features/zap/server/server.hpp"

#include "base/text/words.hpp"
#include "features/zap/server/grant.hpp"
#include "features/zap/server/telecom.hpp"

namespace headroom::zap {
namespace {

/// A request that comes so soon after the one that began a transfer is a repeat, even if that is over.
constexpr Duration kRepeatsComeWithin = std::chrono::milliseconds{300};
constexpr Duration kReceiverRemembered = std::chrono::seconds{10};
constexpr std::size_t kMostReceivers = 200'000;
constexpr std::size_t kMostIdleOfAnAddress = 16;

}  // namespace

void Server::configure(const ZapSettings& settings, Instant now) {
    settings_ = settings;
    admission_.configure(settings);
    std::map<std::string, std::shared_ptr<Channel>> old;
    for (const auto& channel : std::exchange(channels_, {})) {
        channel->removed = true;
        old[channel->config.name] = channel;
    }
    for (const ZapChannel& config : settings.channels) {
        std::shared_ptr<Channel> channel = old[config.name];
        if (!channel || channel->config.address != config.address) {
            channel = std::make_shared<Channel>(config, now);
        } else if (channel->config.copy_input != config.copy_input ||
                   channel->config.copy_bitrate != config.copy_bitrate) {
            channel->copy.clear();
            channel->encoder_fault.clear();
            channel->since = now;
        }
        channel->config = config;
        channel->removed = false;
        channels_.push_back(std::move(channel));
    }
}

std::shared_ptr<Channel> Server::find(std::string_view name) const {
    const auto found =
        std::ranges::find_if(channels_, [&](const auto& channel) { return same_name(channel->config.name, name); });
    return found == channels_.end() ? nullptr : *found;
}

void Server::push(const Peer& peer, ByteView datagram, Instant now) {
    if (!admission_.allows(peer.host)) {
        ++messages_.forbidden;
    } else if (!datagram.empty()) {  // An empty one only opens a way through NAT.
        settings_.telecom&& peer.own_port == settings_.telecom->port ? push_telecom(peer, datagram, now)
                                                                     : push_rams(peer, datagram, now);
    }
}

void Server::push_telecom(const Peer& peer, ByteView datagram, Instant now) {
    const auto message = telecom::parse(datagram);
    if (const auto* request = std::get_if<telecom::Request>(&message)) {
        const auto channel = std::ranges::find_if(channels_, [&](const auto& each) {
            return each->config.address.host == request->group && each->config.address.port == request->port;
        });
        messages_.unknown += channel == channels_.end() ? 1 : 0;
        if (channel == channels_.end() || start(peer, "", *channel, Mode::telecom, {}, now)) {
            link_->send(peer, telecom::refusal(request->group), {});
        }
    } else if (const auto* stop = std::get_if<telecom::Stop>(&message)) {
        Transfer* transfer = transfer_of(peer, "", nullptr);
        if (transfer != nullptr) {
            admission_.note_stop(peer.host);
        }
        transfer != nullptr && transfer->is_running() ? transfer->stop_burst(stop->sequence)
                                                      : static_cast<void>(++messages_.late);
    } else {
        ++messages_.malformed;
    }
}

/// A receiver is known by its address and its CNAME, since NAT may give it another port.
Transfer* Server::transfer_of(const Peer& peer, const std::string& cname, const Channel* channel) {
    const Key key{peer.host, peer.port};
    if (const auto found = transfers_.find(key); found != transfers_.end()) {
        return &found->second;
    }
    for (auto at = running_.lower_bound({peer.host, 0});
         !cname.empty() && at != running_.end() && std::get<0>(at->first) == peer.host; ++at) {
        const Transfer& transfer = transfers_.at(at->first);
        if (transfer.cname == cname && transfer.peer.own_port == peer.own_port && &transfer.channel() == channel) {
            auto moved = transfers_.extract(at->first);
            auto reservation = running_.extract(at);
            moved.key() = reservation.key() = key;
            moved.mapped().peer = peer;
            running_.insert(std::move(reservation));
            return &transfers_.insert(std::move(moved)).position->second;
        }
    }
    return nullptr;
}

std::optional<rtp::Response> Server::start(const Peer& peer, const std::string& cname,
                                           const std::shared_ptr<Channel>& channel, Mode mode,
                                           const rtp::Request& request, Instant now) {
    const Key key{peer.host, peer.port};
    if (Transfer* known = transfer_of(peer, cname, channel.get())) {
        if (&known->channel() == channel.get() && known->bitrate() > 0 &&
            (known->is_running() || now - known->start() < kRepeatsComeWithin)) {
            ++messages_.repeated;
            if (mode != Mode::telecom) {
                known->inform(*link_);
            }
            return std::nullopt;
        }
        forget(key);
    }
    const auto grant = trusts(peer.host, now) && admission_.may_ask(peer.host, now)
                           ? grant_for(*channel, mode, request, now)
                           : rtp::Response::denied;
    const auto refusal = grant ? admission_.objection(peer.host, grant->bitrate) : grant.failure();
    Transfer* transfer = refusal ? nullptr : remember({channel, peer, *grant, now});
    if (transfer == nullptr) {
        ++channel->tally.refused;
        return refusal.value_or(rtp::Response::denied);
    }
    transfer->cname = cname;
    admission_.note_transfer(peer.host, now);
    serve(*transfer, running_[key] = admission_.admit(peer.host, grant->bitrate), now);
    return std::nullopt;
}

bool Server::trusts(const std::string& host, Instant now) const {
    const auto running = std::distance(running_.lower_bound({host, 0}), running_.upper_bound({host, UINT16_MAX}));
    return admission_.trusts(host, static_cast<std::size_t>(running), now);
}

void Server::serve(Transfer& transfer, Admission::Reservation& reservation, Instant now) {
    const double granted = transfer.bitrate();
    transfer.advance(*link_, admission_.spare_bitrate(), now);
    if (transfer.bitrate() > granted) {
        reservation = admission_.admit(transfer.peer.host, transfer.bitrate());
    }
}

void Server::forget(const Key& key) {
    running_.erase(key);
    transfers_.erase(key);
}

/// An address that has many forgets the one that has been idle longest. Null if all addresses together have too many.
Transfer* Server::remember(Transfer transfer) {
    Key key{transfer.peer.host, transfer.peer.port};
    auto idlest = transfers_.end();
    std::size_t idle = 0;
    for (auto at = transfers_.lower_bound({transfer.peer.host, 0});
         at != transfers_.end() && at->second.peer.host == transfer.peer.host; ++at) {
        if (!running_.contains(at->first) && (++idle == 1 || at->second.last_heard < idlest->second.last_heard)) {
            idlest = at;
        }
    }
    if (idle >= kMostIdleOfAnAddress) {
        transfers_.erase(idlest);
    }
    return transfers_.size() < kMostReceivers
               ? &transfers_.insert_or_assign(std::move(key), std::move(transfer)).first->second
               : nullptr;
}

void Server::advance(Instant now) {
    std::map<const Channel*, Position> needed;
    for (auto at = running_.begin(); at != running_.end();) {
        Transfer& transfer = transfers_.at(at->first);
        serve(transfer, at->second, now);
        transfer.last_heard = now;
        Position& oldest = needed.try_emplace(&transfer.channel(), INT64_MAX).first->second;
        oldest = std::min(oldest, transfer.needed());
        at = transfer.is_running() ? std::next(at) : running_.erase(at);
    }
    for (const auto& channel : channels_) {
        const auto oldest = needed.find(channel.get());
        channel->cache.advance(now, oldest == needed.end() ? INT64_MAX : oldest->second);
        channel->copy.advance(now, INT64_MAX);
    }
    if (now >= next_sweep_) {
        next_sweep_ = now + std::chrono::seconds{1};
        std::erase_if(transfers_,
                      [&](const auto& entry) { return now - entry.second.last_heard > kReceiverRemembered; });
        admission_.forget_idle(now);
    }
}

Result<std::unique_ptr<Viewer>, rtp::Response> Server::open_viewer(const std::shared_ptr<Channel>& channel,
                                                                   const std::string& host, Instant now) {
    const double bitrate = channel->cache.bitrate();
    if (const auto refusal =
            channel->cache.entries().empty() ? rtp::Response::no_starting_point : admission_.objection(host, bitrate)) {
        ++channel->tally.refused;
        return *refusal;
    }
    return std::make_unique<Viewer>(channel, admission_.admit(host, bitrate), now);
}

}  // namespace headroom::zap
