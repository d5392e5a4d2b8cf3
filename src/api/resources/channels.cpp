#include <boost/url/encode.hpp>
#include <boost/url/rfc/unreserved_chars.hpp>
#include <fmt/format.h>

#include "api/resources.hpp"
#include "control/json.hpp"
#include "lineup/words.hpp"
#include "zap_service/zap_service.hpp"

namespace headroom::api {
namespace {

/// The Host header, which goes into playlists and descriptions.
Result<std::string, Response> authority_of(const Head& head) {
    const std::string* host = head.header("host");
    const auto is_plain = [](unsigned char each) {
        return std::isalnum(each) != 0 ||
               std::string_view{".-_:[]"}.find(static_cast<char>(each)) != std::string_view::npos;
    };
    if (host == nullptr || host->empty() || !std::ranges::all_of(*host, is_plain)) {
        return problem(400, "the Host header must be a name or an address, with or without a port");
    }
    return *host;
}

Response no_such_channel(const std::string& file) {
    return problem(404,
                   fmt::format("there is no {}; /channels.m3u lists the channels, and each has NAME.ts and NAME.sdp",
                               lineup::in_quotes(file)));
}

Response channel_description(const zap_service::ZapService& zap_service, const Call& call, const std::string& name) {
    const auto authority = authority_of(call.head);
    if (!authority) {
        return authority.failure();
    }
    const bool is_bracketed = authority->starts_with('[');
    const std::string host =
        authority->substr(0, authority->find(is_bracketed ? ']' : ':')).substr(is_bracketed ? 1 : 0);
    const auto text = zap_service.describe(name, host == "localhost" ? call.head.peer : host);
    return text ? Response{200, "application/sdp", *text} : no_such_channel(call.names[0]);
}

Response channel_stream(zap_service::ZapService& zap_service, const Call& call, const std::string& name) {
    if (call.head.method == "HEAD" && zap_service.describe(name, "")) {
        return {.type = "video/mp2t", .flow = [](std::string* /*into*/) { return false; }};
    }
    auto viewing = zap_service.view(name, call.head.peer);
    if (viewing) {
        return {.type = "video/mp2t", .flow = std::move(*viewing)};
    }
    switch (viewing.failure()) {
        case rtp::Response::unknown_ssrc:
            return no_such_channel(call.names[0]);
        case rtp::Response::denied:
            return problem(429, "this address has as many streams as `max_per_client` allows").with("Retry-After", "1");
        case rtp::Response::no_bandwidth:
            return problem(503, "`unicast_bitrate` is used up").with("Retry-After", "1");
        default:
            return problem(503, "the channel has no random access point now").with("Retry-After", "1");
    }
}

json::value fault_or_null(const std::string& fault) {
    return fault.empty() ? json::value{} : json::value(fault);
}

json::object channel_document(const zap_service::ChannelStatus& channel) {
    const zap::ChannelTally& tally = channel.tally;
    json::object modes;
    for (std::size_t at = 0; at < zap::kModeNames.size(); ++at) {
        const zap::ModeTally& mode = tally.modes.at(at);
        modes[zap::kModeNames.at(at)] = json::object{
            {"changes", mode.changes},
            {"bytes", mode.bytes},
            {"first_picture_ms", mode.pictures == 0
                                     ? json::value{}
                                     : json::value(control::milliseconds(mode.until_pictures / mode.pictures))}};
    }
    const json::object copy{{"fault", fault_or_null(channel.copy_fault)},
                            {"bitrate", control::whole(channel.copy_bitrate)},
                            {"restarts", channel.encoder_restarts}};
    return {{"name", channel.config.name},
            {"url", channel.config.address.text},
            {"fault", fault_or_null(channel.fault)},
            {"bitrate", control::whole(channel.bitrate)},
            {"cached_bytes", channel.cached_bytes},
            {"random_access_interval_ms", control::milliseconds(channel.longest_gap)},
            {"acquisition", channel.config.has_copy() ? json::value(copy) : json::value{}},
            {"modes", std::move(modes)},
            {"refused", tally.refused},
            {"fell_back", tally.fell_back},
            {"timed_out", tally.timed_out},
            {"slow_readers", tally.slow_readers},
            {"repaired", tally.repaired},
            {"unrepaired", tally.unrepaired},
            {"missed", tally.missed}};
}

}  // namespace

Response get_channels(control::ControlApi& control_api, const Call& /*call*/) {
    const zap_service::Status status = control_api.zap_service().status();
    json::object ignored;
    for (const auto& [reason, count] : status.messages.by_reason()) {
        ignored[reason] = count;
    }
    return json_response(json::object{{"channels", control::array_of(status.channels, channel_document)},
                                      {"transfers", status.transfers},
                                      {"viewers", status.viewers},
                                      {"bitrate", control::whole(status.bitrate)},
                                      {"ignored", std::move(ignored)}});
}

Response get_playlist(control::ControlApi& control_api, const Call& call) {
    const auto authority = authority_of(call.head);
    if (!authority) {
        return authority.failure();
    }
    std::string text = "#EXTM3U\n";
    for (const std::string& name : control_api.zap_service().names()) {
        text += fmt::format("#EXTINF:-1,{}\n{}://{}/channels/{}.ts\n", lineup::printable(name),
                            call.head.secure ? "https" : "http", *authority,
                            boost::urls::encode(name, boost::urls::unreserved_chars));
    }
    return {200, "audio/x-mpegurl", text};
}

Response get_channel_file(control::ControlApi& control_api, const Call& call) {
    const std::string& file = call.names[0];
    const std::size_t dot = std::min(file.size(), file.rfind('.'));
    const std::string kind = lineup::lower(file.substr(dot));
    if (kind == ".ts" || kind == ".sdp") {
        return kind == ".ts" ? channel_stream(control_api.zap_service(), call, file.substr(0, dot))
                             : channel_description(control_api.zap_service(), call, file.substr(0, dot));
    }
    return no_such_channel(file);
}

}  // namespace headroom::api
