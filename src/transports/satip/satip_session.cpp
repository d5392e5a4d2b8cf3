#include "transports/satip/satip_session.hpp"

#include <regex>

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/io/socket.hpp"

namespace headroom::transports::satip {
namespace {

using namespace std::chrono_literals;

constexpr Duration kLongestAnswer = 5s;
/// The daemon waits for this when it drops an input.
constexpr Duration kLongestTeardown = 300ms;
constexpr int kUsualSessionSeconds = 60;

std::string meaning_of(int status) {
    static const std::map<int, std::string_view> meanings{{400, "it does not understand the address"},
                                                          {403, "a value of the address is out of its range"},
                                                          {454, "it has forgotten the session"},
                                                          {503, "it has no free tuner, or cannot filter so many PIDs"}};
    return fmt::format("the server answers {}{}{}", status, meanings.contains(status) ? ": " : "",
                       meanings.contains(status) ? meanings.at(status) : "");
}

std::uint16_t port_of(int socket) {
    sockaddr_in6 own{};
    socklen_t size = sizeof own;
    ::getsockname(socket, reinterpret_cast<sockaddr*>(&own), &size);
    return ntohs(own.sin6_port);  // An IPv4 address has its port in the same place.
}

}  // namespace

Session::~Session() {
    if (!stream_.empty()) {
        cancelled_ = {};
        static_cast<void>(ask("TEARDOWN", stream_));
    }
}

/// RTP needs an even port, and RTCP the next.
Result<io::UdpReceiver> Session::open_ports() {
    constexpr int kMostTries = 64;
    const Address any{.text = "a port for RTP", .host = server_.ipv6 ? "::" : "0.0.0.0", .ipv6 = server_.ipv6};
    for (int tries = 0; tries < kMostTries; ++tries) {
        auto rtp = io::UdpReceiver::open(any);
        auto rtcp = io::open_udp_socket(any);
        if (!rtp || !rtcp) {
            return rtp ? rtcp.failure() : rtp.failure();
        }
        const std::uint16_t port = port_of(rtp->descriptor());
        const io::Endpoint next{any.host, static_cast<std::uint16_t>(port + 1), 0};
        if (port % 2 == 0 && ::bind(rtcp->get(), next.get(), next.size()) == 0) {
            rtcp_ = std::move(*rtcp);
            rtsp_.transport = fmt::format("RTP/AVP;unicast;client_port={}-{}", port, port + 1);
            return rtp;
        }
    }
    return Failure{"this machine has no two free ports in a row"};
}

Result<http::Reply> Session::ask(const std::string& method, const std::string& target) {
    auto reply = http::send({.method = method,
                             .url = fmt::format("rtsp://{}/{}", spell_endpoint(server_.host, server_.port), target),
                             .timeout = method == "TEARDOWN" ? kLongestTeardown : kLongestAnswer,
                             .cancelled = cancelled_,
                             .session = connection_,
                             .rtsp = rtsp_});
    ++rtsp_.sequence;
    next_keep_alive_ = io::now() + keep_alive_;
    return reply && !reply->ok() ? Failure{meaning_of(reply->status)} : std::move(reply);
}

Result<io::UdpReceiver> Session::set_up(const engine::WantedPids& pids) {
    pids_ = pids;
    auto socket = open_ports();
    const auto reply =
        socket ? ask("SETUP", fmt::format("?{}&{}", *tuning_of(server_), pids_query(pids))) : socket.failure();
    if (!reply) {
        return reply.failure();
    }
    constexpr std::size_t kLongestHeader = 300;
    static const std::regex session_pattern{R"(([!-:<-~]+)(; *timeout *= *(\d{1,6}))?.*)", std::regex::icase};
    const std::string session = reply->header("session").substr(0, kLongestHeader);
    const std::string stream = reply->header("com.ses.streamid");
    std::smatch parts;
    if (!std::regex_match(session, parts, session_pattern) || stream.empty() ||
        stream.find_first_not_of("0123456789") != std::string::npos) {
        return Failure{"its answer has no session and stream number, so it is no SAT>IP server"};
    }
    const int seconds = parts[3].matched ? std::stoi(parts[3]) : 0;
    keep_alive_ = std::clamp<Duration>(1000ms * (seconds > 0 ? seconds : kUsualSessionSeconds) / 3, 500ms, 20s);
    rtsp_ = {rtsp_.sequence, parts[1]};
    stream_ = "stream=" + stream;
    return socket;
}

std::optional<Failure> Session::play() {
    const auto reply = ask("PLAY", stream_);
    return reply ? std::nullopt : std::optional{reply.failure()};
}

std::optional<Failure> Session::maintain(const engine::WantedPids& pids, Instant now) {
    if (pids == pids_ && now < next_keep_alive_) {
        return std::nullopt;
    }
    const auto reply = pids != pids_ ? ask("PLAY", stream_ + "?" + change_query(pids_, pids)) : ask("OPTIONS", "");
    pids_ = pids;
    return reply ? std::nullopt : std::optional{reply.failure()};
}

std::optional<Signal> Session::take_signal() {
    constexpr int kMostReports = 64;
    std::optional<Signal> last;
    std::array<std::uint8_t, 4096> room{};
    ssize_t size = 0;
    for (int count = 0; count < kMostReports && (size = ::recv(rtcp_.get(), room.data(), room.size(), 0)) >= 0;
         ++count) {
        const auto signal = read_signal(std::span{room}.first(static_cast<std::size_t>(size)));
        last = signal ? signal : last;
    }
    return last;
}

}  // namespace headroom::transports::satip
