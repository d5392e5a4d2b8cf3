#include "features/vod/documents.hpp"

#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "config/spelling.hpp"
#include "daemon/status/documents.hpp"
#include "features/assets/keys.hpp"
#include "mpeg/tables/dsmcc.hpp"

namespace headroom::vod {
namespace {

json::array words_json(const std::vector<std::string>& words) {
    return array_of(words, [](const std::string& word) { return json::string{word}; });
}

/// As the lineup spells it, so that it can be sent back.
json::object mapped_asset_json(const MappedAsset& entry) {
    const assets::Insertion& insertion = entry.insertion;
    json::object object{{"asset", insertion.asset},
                        {"air", assets::spell_air(insertion)},
                        {"aic", insertion.count ? json::value(*insertion.count) : json::value("forever")},
                        {"repeat", insertion.by_packet ? "packet" : "asset"}};
    if (insertion.by_packet && insertion.count > 2) {
        object["nonconforming"] = true;
    }
    if (insertion.pid) {
        object["pid"] = insertion.pid->value();
    }
    object["needs"] = words_json(entry.needs);
    object["variants"] = array_of(entry.variants, [](const Variant& variant) {
        return json::object{{"asset", variant.asset}, {"needs", words_json(variant.needs)}};
    });
    return object;
}

}  // namespace

json::object content_json(const ContentView& content) {
    json::value index;
    if (const auto& title = content.state.title) {
        const Summary& summary = *title->summary;
        const double null_share = static_cast<double>(summary.null_packets) / static_cast<double>(summary.packets());
        index = {{"duration_s", to_seconds(summary.duration)},
                 {"bitrate", summary.mean_bitrate()},
                 {"peak_bitrate", summary.peak_bitrate},
                 {"null_bitrate", whole(null_share * static_cast<double>(summary.mean_bitrate()))},
                 {"access_points", summary.access_points}};
    }
    return {{"name", content.entry.content.name},
            {"file", printable(content.entry.content.file.string())},
            {"assets", array_of(content.entry.content.assets, mapped_asset_json)},
            {"set_by", content.entry.set_by_api ? "api" : "lineup"},
            {"state", name_of(content.state.phase)},
            {"error", text_or_null(content.state.error)},
            {"index", index}};
}

json::object session_json(const SessionView& session) {
    const engine::SessionStatus& status = session.status;
    const auto& delivery = session.delivery;
    json::object object{
        {"id", status.id},
        {"content", session.content},
        {"set_top", text_or_null(session.set_top)},
        {"capabilities", words_json(session.capabilities)},
        {"state", status.service.condition.state == engine::Condition::kShed && status.source.state == "playing"
                      ? "shed"
                      : status.source.state},
        {"started", format_time(session.started)},
        {"position_s", to_seconds(status.source.position)},
        {"duration_s", to_seconds(session.duration)},
        {"bitrate", session.bitrate},
        {"output", text_or_null(session.output)},
        {"destination", text_or_null(session.destination)},
        {"frequency", delivery ? json::value(delivery->frequency) : json::value()},
        {"modulation", delivery && delivery->modulation
                           ? json::value(tables::kModulationNames.at(static_cast<std::size_t>(*delivery->modulation)))
                           : json::value()},
        {"symbol_rate", delivery && delivery->symbol_rate ? json::value(*delivery->symbol_rate) : json::value()},
        {"transport_stream_id", status.transport_stream_id},
        {"service", status.service.number},
        {"pmt_pid", status.service.pmt_pid.value()},
        {"pcr_pid", status.service.pcr_pid.value()},
        {"pids", report::to_json(status.service).at("pids")},
        {"assets", report::to_json(status.source.stages)},
        {"stalls", status.source.stalls}};
    if (!session.token.empty()) {
        object["token"] = session.token;
    }
    return object;
}

}  // namespace headroom::vod
