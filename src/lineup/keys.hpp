#pragma once

#include <array>
#include <string_view>

/// The keys of each mapping in a lineup. A test holds config/lineup.schema.json to them.
namespace headroom::lineup {

template <typename... Words>
constexpr auto key_list(Words... words) {
    return std::array{std::string_view{words}...};
}

inline constexpr auto kLineupKeys =
    key_list("version", "control", "state_dir", "include", "defaults", "network", "alarms", "inputs", "outputs",
             "alert", "assets", "content", "sessions", "carousels", "zap", "listings", "cluster");
inline constexpr auto kClusterKeys =
    key_list("etcd", "node", "name", "listen", "capacity", "lease", "cut_off", "tls", "user", "password_file");
inline constexpr auto kClusterTlsKeys = key_list("ca", "cert", "key");
inline constexpr auto kFecKeys = key_list("columns", "rows", "row_fec");
inline constexpr auto kControlKeys = key_list("listen", "token_file", "read_token_file", "tls", "folders");
inline constexpr auto kTlsKeys = key_list("cert", "key");
inline constexpr auto kDefaultsKeys = key_list("inputs", "outputs", "services");
inline constexpr auto kNetworkKeys = key_list("id", "name");
inline constexpr auto kAlarmsKeys = key_list("webhook", "mute");
inline constexpr auto kMuteKeys = key_list("name", "subject");
inline constexpr auto kInputKeys =
    key_list("url", "backup", "failover", "charset", "redundant", "fec", "passphrase_file");
inline constexpr auto kFailoverKeys = key_list("after", "revert");
inline constexpr auto kOutputKeys = key_list("url", "bitrate", "latency", "max_delay", "pacing", "delivery", "reserve",
                                             "transport_stream_id", "original_network_id", "standard", "services",
                                             "pass", "passthrough", "stages", "redundant", "fec", "passphrase_file");
inline constexpr auto kDeliveryKeys = key_list("frequency", "modulation", "symbol_rate");
inline constexpr auto kPassKeys = key_list("input", "pid");
inline constexpr auto kServiceKeys = key_list("input", "program", "number", "name", "provider", "type", "pmt_pid",
                                              "descriptors", "max_bitrate", "channel", "pids", "drop", "components",
                                              "priority", "backup", "slate", "failover", "scrambled", "xmltv_id");
inline constexpr auto kStandInKeys = key_list("input", "program");
inline constexpr auto kComponentKeys = key_list("match", "pid");
inline constexpr auto kMatchKeys = key_list("pid", "type", "stream_type", "language");
inline constexpr auto kAlertKeys = key_list("input", "program", "outputs", "except", "timeout");
inline constexpr auto kStageKeys = key_list("assets", "privatestuff", "carousel", "guide");
inline constexpr auto kGuideKeys = key_list("xmltv", "refresh", "languages", "channels", "days", "timeslot", "timezone",
                                            "data_pids", "first_video_pid", "first_data_pid", "number", "codec",
                                            "bitrate", "audio", "viewership", "threshold", "stand_ins");
inline constexpr auto kGuideStandInKeys = key_list("at", "page", "file");
inline constexpr auto kListingsKeys = key_list("xmltv", "refresh", "languages", "days", "other", "bitrate", "country");
inline constexpr auto kCarouselStageKeys = key_list("carousels", "bitrate", "format", "number", "service");
inline constexpr auto kCarouselKeys = key_list("provider", "service", "token_file", "hosts", "events");
inline constexpr auto kEventKeys =
    key_list("name", "master", "urls", "root", "crawl", "refresh", "start", "duration", "tag", "weight", "datagrams");
inline constexpr auto kPrivatestuffKeys = key_list("files", "from", "service", "tag", "pid");
inline constexpr auto kAssetsStageKeys = key_list("service", "asset", "air", "aic", "repeat", "nonconforming", "pid");
inline constexpr auto kAssetKeys = key_list("url", "refresh", "compress", "component_tag", "token_file", "ca_file");
inline constexpr auto kContentKeys = key_list("file", "assets");
inline constexpr auto kMappedAssetKeys =
    key_list("asset", "air", "aic", "repeat", "nonconforming", "pid", "needs", "variants");
inline constexpr auto kVariantKeys = key_list("asset", "needs");
inline constexpr auto kSessionsKeys =
    key_list("outputs", "rtsp", "networks", "unicast_bitrate", "timeout", "max_sessions", "max_per_client");

inline constexpr auto kZapKeys =
    key_list("listen", "telecom", "networks", "max_per_client", "unicast_bitrate", "channels");
inline constexpr auto kZapChannelKeys = key_list("input", "output", "burst", "acquisition", "port");
inline constexpr auto kAcquisitionKeys = key_list("input");

}  // namespace headroom::lineup
