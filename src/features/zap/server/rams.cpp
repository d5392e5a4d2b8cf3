#include "features/zap/server/server.hpp"

namespace headroom::zap {
namespace {

/// So that one datagram is not answered many times over.
constexpr std::size_t kMostMessagesRead = 4;

}  // namespace

void Server::push_rams(const Peer& peer, ByteView datagram, Instant now) {
    const rtp::Compound compound = rtp::parse_rtcp(datagram);
    for (std::size_t at = 0; at < std::min(compound.messages.size(), kMostMessagesRead); ++at) {
        std::visit([&](const auto& message) { take({peer, compound.cname, now}, message); }, compound.messages[at]);
    }
}

/// The only channel of a port is meant whatever the SSRC (RFC 6285, 6.2). Null if none is meant, or several may be.
std::shared_ptr<Channel> Server::channel_for(const Peer& peer, std::optional<std::uint32_t> ssrc) const {
    std::vector<std::shared_ptr<Channel>> here;
    std::vector<std::shared_ptr<Channel>> named;
    for (const auto& channel : channels_) {
        if (channel->config.port.value_or(settings_.listen ? settings_.listen->port : 0) != peer.own_port) {
            continue;
        }
        if (ssrc == channel->alias() || ssrc == channel->copy_ssrc()) {
            return channel;
        }
        if (here.size() < 2) {
            here.push_back(channel);
        }
        if (channel->cache.is_rtp() && ssrc == channel->cache.ssrc()) {
            named.push_back(channel);
        }
    }
    return named.size() == 1 ? named[0] : here.size() == 1 ? here[0] : nullptr;
}

void Server::answer(const Incoming& letter, std::uint32_t ssrc, rtp::Response response) {
    link_->send(letter.peer, rtp::encode({ssrc, kServerName, {rtp::Information{.ssrc = ssrc, .response = response}}}),
                {});
}

void Server::take(const Incoming& letter, const rtp::Request& request) {
    const std::vector<std::uint32_t>& wanted = request.wanted;
    const auto channel = channel_for(letter.peer, wanted.empty() ? std::nullopt : std::optional{wanted[0]});
    if (!channel) {
        ++messages_.unknown;
        return wanted.empty() ? answer(letter, 0, rtp::Response::no_whole_session)
                              : answer(letter, wanted[0], rtp::Response::unknown_ssrc);
    }
    const auto copies = std::ranges::count(wanted, channel->copy_ssrc());
    const Mode mode = copies == 0 ? Mode::burst : copies == std::ssize(wanted) ? Mode::low_rate : Mode::two_step;
    if (const auto refusal = start(letter.peer, letter.cname, channel, mode, request, letter.now)) {
        answer(letter, channel->cache.ssrc(), *refusal);
    }
}

void Server::take(const Incoming& letter, const rtp::Termination& termination) {
    Transfer* transfer = transfer_of(letter.peer, letter.cname, channel_for(letter.peer, termination.ssrc).get());
    if (transfer != nullptr && transfer->bitrate() > 0) {
        admission_.note_stop(letter.peer.host);
    }
    if (transfer == nullptr || !transfer->is_running()) {
        ++messages_.late;
    } else if (const Channel& channel = transfer->channel(); termination.ssrc == channel.copy_ssrc()) {
        transfer->stop_copy();
    } else if (termination.ssrc == channel.cache.ssrc() || termination.ssrc == channel.alias()) {
        const auto& first = termination.first_multicast;
        transfer->stop_burst(first ? std::optional{static_cast<std::uint16_t>(*first)} : std::nullopt);
    } else {
        ++messages_.unknown;  // RFC 6285, 7.4: it is ignored.
    }
}

void Server::take(const Incoming& letter, const rtp::Nack& nack) {
    const auto channel = channel_for(letter.peer, nack.ssrc);
    Transfer* transfer = transfer_of(letter.peer, letter.cname, channel.get());
    if (channel && (transfer == nullptr || (!transfer->is_running() && &transfer->channel() != channel.get()))) {
        running_.erase({letter.peer.host, letter.peer.port});
        transfer = remember({channel, letter.peer, std::nullopt, letter.now});
    }
    if (transfer == nullptr || !transfer->channel().cache.is_rtp() || transfer->channel().removed) {
        ++messages_.unknown;
        return;
    }
    transfer->last_heard = letter.now;
    Channel& own = transfer->channel();
    const bool is_trusted = transfer->is_running() || trusts(letter.peer.host, letter.now);
    std::size_t repaired = 0;
    for (const std::uint16_t sequence : nack.sequences) {
        if (!is_trusted || !admission_.may_repair(letter.peer.host, own.cache.bitrate(), letter.now)) {
            break;
        }
        repaired += transfer->repair(*link_, nack.ssrc == own.copy_ssrc(), sequence) ? 1 : 0;
    }
    own.tally.repaired += repaired;
    own.tally.unrepaired += nack.sequences.size() - repaired;
}

void Server::take(const Incoming& letter, const rtp::Goodbye& /*goodbye*/) {
    if (const Transfer* transfer = transfer_of(letter.peer, letter.cname, nullptr)) {
        if (transfer->bitrate() > 0) {
            admission_.note_stop(letter.peer.host);
        }
        forget({letter.peer.host, letter.peer.port});  // If it asks again, that is no repeat.
    }
}

void Server::take(const Incoming& letter, const rtp::Malformed& malformed) {
    ++messages_.malformed;
    if (malformed.response) {
        const auto channel = channel_for(letter.peer, std::nullopt);
        answer(letter, channel ? channel->cache.ssrc() : 0, *malformed.response);
    }
}

/// Only a server sends it, and to answer it could set two servers talking for ever.
void Server::take(const Incoming& /*letter*/, const rtp::Information& /*information*/) {
    ++messages_.malformed;
}

}  // namespace headroom::zap
