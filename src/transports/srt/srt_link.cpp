#include "transports/srt/srt_link.hpp"

#include <netdb.h>
#include <srt/access_control.h>
#include <srt/srt.h>

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/io/resolver.hpp"
#include "base/io/socket.hpp"
#include "base/text/words.hpp"

namespace headroom::transports {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMostCallers = 16;
constexpr Duration kCallAgainAfter = 500ms;

void start_srt() {
    static const int started = [] {
        srt_setloghandler(nullptr, [](void*, int, const char*, int, const char*, const char*) {});
        return srt_startup();
    }();
    static_cast<void>(started);
}

/// Accepted sockets inherit all of these.
bool set_srt_options(SRTSOCKET socket, const Address& address) {
    const auto set = [&](SRT_SOCKOPT option, const auto& value) {
        return srt_setsockflag(socket, option, &value, sizeof value) == 0;
    };
    const auto set_text = [&](SRT_SOCKOPT option, const std::string& text) {
        return text.empty() || srt_setsockflag(socket, option, text.data(), static_cast<int>(text.size())) == 0;
    };
    const auto own_option = [&](const std::string& name) {
        return address.options.contains(name) ? std::optional{address.options.at(name)} : std::nullopt;
    };
    // The buffers must hold the latency, which the peer may raise. They grow as they are used, and SRTO_FC caps the
    // first.
    constexpr int kHeldDatagrams = 65536;
    constexpr int kHeldBytes = kHeldDatagrams * 1472;
    return set(SRTO_FC, kHeldDatagrams) && set(SRTO_RCVBUF, kHeldBytes) && set(SRTO_SNDBUF, kHeldBytes) &&
           set(SRTO_RCVSYN, false) && set(SRTO_SNDSYN, false) &&
           set(SRTO_PBKEYLEN, own_option("pbkeylen").value_or(0)) &&
           set_text(SRTO_PASSPHRASE, address.passphrase.reveal()) &&
           (address.listens || set_text(SRTO_STREAMID, address.stream_id)) &&
           (!own_option("latency") || set(SRTO_LATENCY, *own_option("latency"))) &&
           (!address.ttl || set(SRTO_IPTTL, *address.ttl)) && (!address.dscp || set(SRTO_IPTOS, *address.dscp << 2)) &&
           (!address.ipv6 || set(SRTO_IPV6ONLY, 0));
}

std::string why_refused(int reason) {
    switch (reason) {
        case SRT_REJ_BADSECRET:
            return "the passphrase is wrong";
        case SRT_REJ_UNSECURE:
            return "only one side has a passphrase";
        case SRT_REJ_TIMEOUT:
            return "nothing answers";
        case SRT_REJX_OVERLOAD:
            return "the listener has as many callers as it takes";
        default:
            return reason >= SRT_REJC_PREDEFINED ? fmt::format("the listener refuses the call, with code {}", reason)
                                                 : srt_rejectreason_str(reason);
    }
}

}  // namespace

SrtLink::SrtLink(Address address, bool sends, io::Cancelled cancelled)
    : address_{std::move(address)}, sends_{sends}, cancelled_{std::move(cancelled)} {
    start_srt();
    handshakes_.stream_id = address_.stream_id;
}

SrtLink::~SrtLink() {
    srt_close(socket_);
    std::ranges::for_each(peers_, srt_close);
}

int SrtLink::screen(void* handshakes, int socket, int /*version*/, const sockaddr* peer, const char* stream_id) {
    Handshakes& own = *static_cast<Handshakes*>(handshakes);
    std::array<char, NI_MAXHOST> host{};
    ::getnameinfo(peer, sizeof(sockaddr_in6), host.data(), host.size(), nullptr, 0, NI_NUMERICHOST);
    const std::scoped_lock lock{own.mutex};
    const bool is_stranger = !own.stream_id.empty() && own.stream_id != stream_id;
    if (is_stranger || own.is_full) {
        own.refusal = is_stranger ? fmt::format("a call from {} has another streamid", host.data()) : "";
        srt_setrejectreason(socket, is_stranger ? SRT_REJX_NOTFOUND : SRT_REJX_OVERLOAD);
        return -1;
    }
    own.caller_address = host.data();
    own.began = std::min(own.began, io::now());
    return 0;
}

void SrtLink::fail(const std::string& cause, Instant now) {
    error_ = address_.text + ": " + cause;
    srt_close(std::exchange(socket_, -1));
    open_at_ = now + kCallAgainAfter;
    ++failures_;
}

void SrtLink::open(Instant now) {
    if (!address_.secret_fault.empty()) {
        return fail(address_.secret_fault, now);
    }
    const auto host = io::resolve(address_.host, failures_, cancelled_);
    if (!host) {
        return fail(host.error(), now + 2s);
    }
    const io::Endpoint place{*host, address_.port, 0};
    const auto size = static_cast<int>(place.size());
    socket_ = srt_create_socket();
    const bool has_begun = set_srt_options(socket_, address_) &&
                           (address_.listens ? srt_bind(socket_, place.get(), size) == 0 &&
                                                   srt_listen_callback(socket_, &screen, &handshakes_) == 0 &&
                                                   srt_listen(socket_, kMostCallers) == 0
                                             : srt_connect(socket_, place.get(), size) != SRT_ERROR);
    if (!has_begun) {
        int cause = 0;
        srt_getlasterror(&cause);
        fail(cause > 0 ? std::generic_category().message(cause) : srt_getlasterror_str(), now);
    } else if (address_.listens) {
        error_.clear();
    }
}

void SrtLink::follow_call(Instant now) {
    const SRT_SOCKSTATUS state = srt_getsockstate(socket_);
    if (state == SRTS_CONNECTED) {
        peers_.push_back(std::exchange(socket_, -1));
        ++past_.connections;
        error_.clear();
    } else if (state != SRTS_CONNECTING) {
        fail(why_refused(srt_getrejectreason(socket_)), now);
    }
}

void SrtLink::follow_callers(Instant now) {
    const std::size_t most = sends_ ? kMostCallers : 1;
    const SRTSOCKET caller = srt_accept(socket_, nullptr, nullptr);
    if (caller != SRT_INVALID_SOCK && peers_.size() < most) {
        peers_.push_back(caller);
        ++past_.connections;
    } else if (caller != SRT_INVALID_SOCK) {
        srt_close(caller);  // It passed `screen` together with the one that took the last place.
    }
    const std::scoped_lock lock{handshakes_.mutex};
    handshakes_.began = caller == SRT_INVALID_SOCK ? handshakes_.began : kNever;
    // libsrt checks the passphrase after `screen`, and tells only the caller.
    if (handshakes_.began < now - 500ms) {
        handshakes_.refusal =
            "a call from " + handshakes_.caller_address + " has the wrong passphrase, or only one side has one";
        handshakes_.began = kNever;
    }
    handshakes_.is_full = peers_.size() >= most;
    if (const std::string refusal = std::exchange(handshakes_.refusal, ""); !refusal.empty()) {
        error_ = address_.text + ": " + refusal;
        forgive_at_ = now + 10s;
    }
    if (!peers_.empty() || now >= forgive_at_) {
        error_.clear();
    }
}

bool SrtLink::maintain(Instant now) {
    const std::size_t ended = std::erase_if(peers_, [&](SRTSOCKET peer) {
        if (srt_getsockstate(peer) == SRTS_CONNECTED) {
            return false;
        }
        add_figures(peer, past_);
        srt_close(peer);
        return true;
    });
    if (ended > 0 && !address_.listens) {
        fail("the connection is broken", now - kCallAgainAfter);
    }
    if (socket_ < 0 && peers_.empty() && now >= open_at_) {
        open(now);
    }
    if (socket_ >= 0) {
        address_.listens ? follow_callers(now) : follow_call(now);
    }
    return ended > 0;
}

std::size_t SrtLink::receive(std::span<std::uint8_t> room) {
    return peers_.empty() ? 0
                          : std::max(0, srt_recvmsg(peers_[0], reinterpret_cast<char*>(room.data()),
                                                    static_cast<int>(room.size())));
}

bool SrtLink::send(ByteView message, Duration age) {
    // A listener without callers has nobody to fail, and a first call is given time to connect.
    if (peers_.empty()) {
        return address_.listens ? socket_ >= 0 || error_.empty() : error_.empty();
    }
    const std::int64_t made = srt_time_now() - age / 1us;
    return std::ranges::count_if(peers_, [&](SRTSOCKET peer) {
               SRT_MSGCTRL control = srt_msgctrl_default;
               control.srctime = std::max(made, srt_connection_time(peer));
               return srt_sendmsg2(peer, reinterpret_cast<const char*>(message.data()),
                                   static_cast<int>(message.size()), &control) < 0 &&
                      srt_getlasterror(nullptr) == SRT_EASYNCSND;
           }) == 0;
}

void SrtLink::add_figures(int socket, Figures& figures) const {
    if (SRT_TRACEBSTATS counts{}; srt_bstats(socket, &counts, 0) == 0) {
        figures.lost += sends_ ? counts.pktSndLossTotal : counts.pktRcvLossTotal;
        figures.dropped += sends_ ? counts.pktSndDropTotal : counts.pktRcvDropTotal;
        figures.round_trip_ms = std::max(figures.round_trip_ms, counts.msRTT);
    }
}

SrtLink::Figures SrtLink::figures() const {
    Figures figures = past_;
    figures.peers = peers_.size();
    figures.round_trip_ms = 0;
    std::ranges::for_each(peers_, [&](SRTSOCKET peer) { add_figures(peer, figures); });
    return figures;
}

}  // namespace headroom::transports
