#include "daemon/api/routes.hpp"

#include <boost/url/encode.hpp>
#include <boost/url/rfc/unreserved_chars.hpp>
#include <fmt/format.h>

#include "base/json/json.hpp"
#include "base/text/words.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/feature_set.hpp"
#include "features/zap/channel_change.hpp"
#include "features/zap/server/zap_service.hpp"

namespace headroom::zap {
namespace {

/// The Host header, which goes into playlists and descriptions.
Result<std::string, api::Response> authority_of(const api::Head& head) {
    const std::string* host = head.header("host");
    const auto is_plain = [](unsigned char each) {
        return std::isalnum(each) != 0 ||
               std::string_view{".-_:[]"}.find(static_cast<char>(each)) != std::string_view::npos;
    };
    if (host == nullptr || host->empty() || !std::ranges::all_of(*host, is_plain)) {
        return api::problem(400, "the Host header must be a name or an address, with or without a port");
    }
    return *host;
}

api::Response no_such_channel(const std::string& file) {
    return api::problem(
        404, fmt::format("there is no {}; /channels.m3u lists the channels, and each has NAME.ts and NAME.sdp",
                         in_quotes(file)));
}

api::Response channel_description(const ZapService& zap_service, const api::Call& call, const std::string& name) {
    const auto authority = authority_of(call.head);
    if (!authority) {
        return authority.failure();
    }
    const bool is_bracketed = authority->starts_with('[');
    const std::string host =
        authority->substr(0, authority->find(is_bracketed ? ']' : ':')).substr(is_bracketed ? 1 : 0);
    const auto text = zap_service.describe(name, host == "localhost" ? call.head.peer : host);
    return text ? api::Response{200, "application/sdp", *text} : no_such_channel(call.names[0]);
}

api::Response channel_stream(ZapService& zap_service, const api::Call& call, const std::string& name) {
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
            return api::problem(429, "this address has as many streams as `max_per_client` allows")
                .with("Retry-After", "1");
        case rtp::Response::no_bandwidth:
            return api::problem(503, "`unicast_bitrate` is used up").with("Retry-After", "1");
        default:
            return api::problem(503, "the channel has no random access point now").with("Retry-After", "1");
    }
}

json::value fault_or_null(const std::string& fault) {
    return fault.empty() ? json::value{} : json::value(fault);
}

json::object channel_document(const ChannelStatus& channel) {
    const ChannelTally& tally = channel.tally;
    json::object modes;
    for (std::size_t at = 0; at < kModeNames.size(); ++at) {
        const ModeTally& mode = tally.modes.at(at);
        modes[kModeNames.at(at)] = json::object{
            {"changes", mode.changes},
            {"bytes", mode.bytes},
            {"first_picture_ms",
             mode.pictures == 0 ? json::value{} : json::value(milliseconds(mode.until_pictures / mode.pictures))}};
    }
    const json::object copy{{"fault", fault_or_null(channel.copy_fault)},
                            {"bitrate", whole(channel.copy_bitrate)},
                            {"restarts", channel.encoder_restarts}};
    return {{"name", channel.config.name},
            {"url", channel.config.address.text},
            {"fault", fault_or_null(channel.fault)},
            {"bitrate", whole(channel.bitrate)},
            {"cached_bytes", channel.cached_bytes},
            {"random_access_interval_ms", milliseconds(channel.longest_gap)},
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

api::Response get_channels(control::ControlApi& control_api, const api::Call& /*call*/) {
    const Status status = control_api.features->get<ChannelChange>().service().status();
    json::object ignored;
    for (const auto& [reason, count] : status.messages.by_reason()) {
        ignored[reason] = count;
    }
    return api::json_response(json::object{{"channels", array_of(status.channels, channel_document)},
                                           {"transfers", status.transfers},
                                           {"viewers", status.viewers},
                                           {"bitrate", whole(status.bitrate)},
                                           {"ignored", std::move(ignored)}});
}

api::Response get_playlist(control::ControlApi& control_api, const api::Call& call) {
    const auto authority = authority_of(call.head);
    if (!authority) {
        return authority.failure();
    }
    std::string text = "#EXTM3U\n";
    auto& feature = control_api.features->get<ChannelChange>();
    for (const std::string& name : feature.service().names()) {
        text += fmt::format("{}\n{}://{}/channels/{}.ts\n", playlist_heading(name, feature.label_of(name)),
                            call.head.secure ? "https" : "http", *authority,
                            boost::urls::encode(name, boost::urls::unreserved_chars));
    }
    return {200, "audio/x-mpegurl", text};
}

api::Response get_channel_file(control::ControlApi& control_api, const api::Call& call) {
    const std::string& file = call.names[0];
    const std::size_t dot = std::min(file.size(), file.rfind('.'));
    const std::string kind = lower(file.substr(dot));
    if (kind == ".ts" || kind == ".sdp") {
        return kind == ".ts"
                   ? channel_stream(control_api.features->get<ChannelChange>().service(), call, file.substr(0, dot))
                   : channel_description(control_api.features->get<ChannelChange>().service(), call,
                                         file.substr(0, dot));
    }
    return no_such_channel(file);
}

/// Players need no token from the networks of `zap`, and they add parameters of their own.
api::Route for_viewers(api::Route route) {
    route.ignores_unknown_parameters = true;
    route.is_open_to = [](control::ControlApi& control_api, const api::Head& head, bool has_tokens) {
        return !has_tokens || control_api.features->get<ChannelChange>().service().allows(head.peer);
    };
    return route;
}

}  // namespace

void add_routes(std::vector<api::Route>& routes) {
    using Kind = api::Route::Kind;
    routes.insert(routes.end(), {
                                    for_viewers({"GET", "/channels.m3u", get_playlist, {}, {}, Kind::at_once}),
                                    for_viewers({"GET", "/channels/{}", get_channel_file, {}, {}, Kind::at_once}),
                                    {"GET", "/api/v1/channels", get_channels},
                                });
}

}  // namespace headroom::zap
