#include "features/vod/rtsp/rtsp_handler.hpp"

#include <boost/url/parse.hpp>
#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/text/words.hpp"
#include "config/spelling.hpp"

namespace headroom::vod {
namespace {

constexpr const char* kMethods = "OPTIONS, DESCRIBE, SETUP, PLAY, PAUSE, TEARDOWN, GET_PARAMETER, SET_PARAMETER";
constexpr std::size_t kMostOnOneConnection = 4;

Reply refusal_for(const control::Refusal& refused, unsigned not_found, unsigned invalid) {
    using Kind = control::Refusal::Kind;
    const std::map<Kind, unsigned> statuses{
        {Kind::not_found, not_found}, {Kind::invalid, invalid}, {Kind::forbidden, 403}, {Kind::full, 453}};
    return refusal(statuses.contains(refused.kind) ? statuses.at(refused.kind) : 503, refused.message);
}

/// `rtsp://HOST/CONTENT?set_top=ID&capabilities=A,B`
Result<SessionRequest, Reply> read_url(const std::string& text) {
    const auto url = boost::urls::parse_uri_reference(text);
    if (!url) {
        return refusal(400, "the URL is malformed; percent-encode the content's name");
    }
    SessionRequest request;
    for (const std::string& segment : url->segments()) {
        request.content += (request.content.empty() || segment.empty() ? "" : "/") + segment;
    }
    for (const auto& parameter : url->params()) {
        if (parameter.key == "set_top") {
            request.set_top = printable(parameter.value);
        } else if (parameter.key != "capabilities") {
            return refusal(
                400, fmt::format("unknown parameter {}; this takes set_top, capabilities", in_quotes(parameter.key)));
        }
        for (std::string_view rest = parameter.key == "capabilities" ? parameter.value : std::string_view{};
             !rest.empty();) {
            const std::string_view word = rest.substr(0, rest.find(','));
            request.capabilities.push_back(printable(word));
            rest.remove_prefix(std::min(rest.size(), word.size() + 1));
        }
    }
    return request;
}

/// FFmpeg's library asks for a time stamp of the stream, where others ask for a time since its start.
Ticks position_meant(Ticks asked, const Request& request, const Summary& content) {
    if (asked == Ticks{} || !request.header("user-agent").starts_with("Lavf")) {
        return asked;
    }
    return std::clamp(Pcr{asked} - content.first_stamp, Ticks{}, content.duration);
}

std::string caller(const std::string& peer) {
    return peer + " (RTSP)";
}

}  // namespace

RtspHandler::Answer RtspHandler::answer(const Request& request, const Ends& ends, std::uint64_t connection) {
    const std::string session = request.header("session");
    const std::string id{trimmed(std::string_view{session}.substr(0, session.find(';')))};
    if (!request.headers.contains("cseq")) {
        return {refusal(400, "CSeq is missing")};
    }
    if (const std::string required = request.header("require"); !required.empty()) {
        return {{551, {{"Unsupported", required}}}};
    }
    if (!sessions_->settings() || !sessions_->settings()->allows(ends.peer)) {
        return {refusal(403, ends.peer + " is outside sessions.networks")};
    }
    if (request.method == "DESCRIBE") {
        return {describe(request, ends)};
    }
    if (request.method == "SETUP") {
        return id.empty() ? set_up(request, ends, connection) : Answer{refusal(455, "a session has one stream")};
    }
    const auto stream = streams_.find(id);
    const bool is_known =
        stream != streams_.end() && stream->second.peer == ends.peer && sessions_->registry().keep_alive(id, io::now());
    if (request.method == "OPTIONS") {
        return {{200, {{"Public", kMethods}}}};
    }
    const bool is_ping = request.method == "GET_PARAMETER" || request.method == "SET_PARAMETER";
    if (!is_ping && request.method != "PLAY" && request.method != "PAUSE" && request.method != "TEARDOWN") {
        return {{501, {{"Public", kMethods}}}};
    }
    if (!is_known) {
        return {is_ping && id.empty() && !request.has_body ? Reply{} : refusal(454, "there is no such session")};
    }
    return {steer(request, id, stream->second)};
}

Reply RtspHandler::describe(const Request& request, const Ends& ends) {
    const auto wanted = read_url(request.url);
    if (!wanted) {
        return wanted.failure();
    }
    const auto title = sessions_->title_of(wanted->content);
    if (!title) {
        return refusal_for(title.failure(), 404, 400);
    }
    const bool ipv6 = ends.local.find(':') != std::string::npos;
    const std::string sdp = fmt::format(
        "v=0\r\no=- {0} 1 IN {1} {2}\r\ns={3}\r\nc=IN {1} {4}\r\nt=0 0\r\na=range:npt=0-{5:.3f}\r\n"
        "m=video 0 RTP/AVP 33\r\nb=AS:{6}\r\na=rtpmap:33 MP2T/90000\r\na=control:{7}\r\n",
        title->summary->records_crc, ipv6 ? "IP6" : "IP4", ends.local, wanted->content, ipv6 ? "::" : "0.0.0.0",
        to_seconds(title->summary->duration), title->summary->peak_bitrate / 1000 + 1, request.url);
    return {200, {{"Content-Type", "application/sdp"}, {"Content-Base", request.url}}, sdp};
}

std::string RtspHandler::session_header(const std::string& id) const {
    return fmt::format("{};timeout={}", id,
                       std::chrono::floor<std::chrono::seconds>(sessions_->settings()->timeout).count());
}

RtspHandler::Answer RtspHandler::set_up(const Request& request, const Ends& ends, std::uint64_t connection) {
    std::erase_if(streams_, [](const auto& stream) { return stream.second.media->has_ended(); });
    auto wanted = read_url(request.url);
    const auto transport = choose_transport(request.header("transport"), ends.peer);
    if (!wanted || !transport) {
        return {wanted ? refusal(461, "this server sends unicast RTP/AVP, by UDP or TCP, to the client's own address")
                       : wanted.failure()};
    }
    const auto title = sessions_->title_of(wanted->content);
    if (!title) {
        return {refusal_for(title.failure(), 404, 400)};
    }
    const auto is_here = [&](const auto& stream) { return stream.second.connection == connection; };
    if (transport->interleaved &&
        static_cast<std::size_t>(std::ranges::count_if(streams_, is_here)) >= kMostOnOneConnection) {
        return {refusal(453, fmt::format("a connection carries at most {} sessions", kMostOnOneConnection))};
    }
    const auto is_its_own = [&](const auto& stream) { return stream.second.peer == ends.peer; };
    if (const std::size_t most = sessions_->settings()->max_per_client;
        static_cast<std::size_t>(std::ranges::count_if(streams_, is_its_own)) >= most) {
        return {refusal(453, fmt::format("{} has {} sessions, which is sessions.max_per_client", ends.peer, most))};
    }
    const auto interleaved =
        transport->interleaved ? std::make_shared<InterleavedMedia>(*transport, title->summary->peak_bitrate) : nullptr;
    const auto media = interleaved ? std::shared_ptr<Media>{interleaved} : open_udp_media(ends, *transport);
    if (!media) {
        return {refusal(503, media.error())};
    }
    const auto port = static_cast<std::uint16_t>(interleaved ? 0 : transport->rtp);
    wanted->destination = {.scheme = kRtpScheme,
                           .text = interleaved ? "tcp://" + ends.peer : "rtp://" + spell_endpoint(ends.peer, port),
                           .host = ends.peer,
                           .port = port};
    wanted->egress = *media;
    wanted->client = *media;
    wanted->paused = wanted->keepalive = true;
    const auto session = sessions_->start(std::move(*wanted), caller(ends.peer));
    if (!session) {
        return {refusal_for(session.failure(), 404, 400)};
    }
    const std::string& id = session->status.id;
    streams_[id] = {*media, title->summary, ends.peer, interleaved ? std::optional{connection} : std::nullopt};
    return {
        {200,
         {{"Session", session_header(id)}, {"Transport", (*media)->transport()}, {"X-Session-Token", session->token}}},
        interleaved};
}

Reply RtspHandler::steer(const Request& request, const std::string& id, const Stream& stream) {
    Reply reply;
    if (request.method == "TEARDOWN") {
        static_cast<void>(sessions_->end(id, caller(stream.peer), "it was asked to end"));
        streams_.erase(id);
        return reply;
    }
    if (request.method == "PLAY") {
        reply = play(request, id, stream);
    } else if (request.method == "PAUSE") {
        static_cast<void>(sessions_->set_playing(id, false));
    } else if (request.has_body) {
        reply = refusal(451, "this server has no parameters");
    }
    reply.headers.emplace_back("Session", session_header(id));
    return reply;
}

Reply RtspHandler::play(const Request& request, const std::string& id, const Stream& stream) {
    const auto start = parse_range(request.header("range"));
    if (!start) {
        return refusal(457, start.error());
    }
    const std::string position = stream.media->position();
    const auto session = *start ? sessions_->seek(id, position_meant(**start, request, *stream.content), true)
                                : sessions_->set_playing(id, true);
    if (!session) {
        return refusal_for(session.failure(), 454, 457);
    }
    Reply reply{200,
                {{"Range", fmt::format("npt={:.3f}-{:.3f}", to_seconds(session->status.source.position),
                                       to_seconds(session->duration))},
                 {"RTP-Info", fmt::format("url={};{}", request.url, position)}}};
    if (request.headers.contains("scale")) {
        reply.headers.emplace_back("Scale", "1");  // The server says what it really does (12.34).
    }
    return reply;
}

void RtspHandler::hang_up(std::uint64_t connection) {
    std::erase_if(streams_, [&](const auto& entry) {
        const auto& [id, stream] = entry;
        if (stream.connection == connection) {
            static_cast<void>(sessions_->end(id, caller(stream.peer), "its connection was closed"));
        }
        return stream.media->has_ended();
    });
}

}  // namespace headroom::vod
