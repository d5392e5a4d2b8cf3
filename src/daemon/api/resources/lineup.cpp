#include "base/text/words.hpp"
#include "daemon/api/resources.hpp"
#include "daemon/status/documents.hpp"

namespace headroom::api {
namespace {

/// Those that are not blank, trimmed.
std::vector<std::string> pieces_of(std::string_view text, char separator) {
    std::vector<std::string> pieces;
    while (!text.empty()) {
        const std::string_view piece = text.substr(0, text.find(separator));
        if (!trimmed(piece).empty()) {
            pieces.emplace_back(trimmed(piece));
        }
        text.remove_prefix(std::min(text.size(), piece.size() + 1));
    }
    return pieces;
}

/// Nothing for `*`. A weak tag keeps its `W/`, and so matches nothing, as RFC 9110, 13.1.1 has it.
control::Tags tags_of(const std::string& if_match) {
    if (if_match == "*") {
        return std::nullopt;
    }
    std::vector<std::string> tags = pieces_of(if_match, ',');
    for (std::string& tag : tags) {
        std::erase(tag, '"');
    }
    return tags;
}

Response change_response(const control::Answer<control::Change>& change) {
    if (change) {
        return json_response(control::change_json(*change));
    }
    const bool has_faults = change.failure().kind == control::Refusal::Kind::invalid;
    return has_faults ? problem(422, change.error(), pieces_of(change.error(), '\n')) : refused(change.failure());
}

Response file_response(control::Answer<control::LineupFile> file) {
    return file ? Response{200, "application/yaml", std::move(file->text)}.with("ETag", '"' + file->tag + '"')
                : refused(file.failure());
}

}  // namespace

Response get_lineup(control::ControlApi& control_api, const Call& call) {
    return file_response(call.may_change ? control_api.lineup->lineup_file() : control_api.lineup->public_lineup());
}

Response get_included_files(control::ControlApi& control_api, const Call& /*call*/) {
    const auto name_json = [](const std::string& name) { return json::value(name); };
    return json_response(json::object{{"files", array_of(control_api.lineup->included_names(), name_json)}});
}

Response get_included_file(control::ControlApi& control_api, const Call& call) {
    return call.may_change ? file_response(control_api.lineup->included_file(call.names[0]))
                           : problem(403, "an included file may hold secrets, so it takes the full token");
}

Response put_lineup(control::ControlApi& control_api, const Call& call) {
    const auto dry_run = call.flag("dry_run");
    if (!dry_run) {
        return dry_run.failure();
    }
    const std::string* if_match = call.head.header("if-match");
    if (if_match == nullptr) {
        return problem(428, "send the ETag of the lineup that you changed as If-Match, or * to replace any");
    }
    // An empty lineup is valid, but an empty body is a slip that would take every service off the air.
    if (is_blank(call.text)) {
        return change_response(control::Refusal{control::Refusal::Kind::invalid, "the lineup that was sent is empty"});
    }
    control::LineupApi& lineup = *control_api.lineup;
    const auto change = call.names.empty()
                            ? lineup.replace_lineup(call.text, tags_of(*if_match), *dry_run, call.who)
                            : lineup.replace_included(call.names[0], call.text, tags_of(*if_match), *dry_run, call.who);
    return change && change->applied ? change_response(change).with("ETag", '"' + change->tag + '"')
                                     : change_response(change);
}

Response reload_lineup(control::ControlApi& control_api, const Call& call) {
    const auto dry_run = call.flag("dry_run");
    return dry_run ? change_response(control_api.lineup->reload(*dry_run, call.who)) : dry_run.failure();
}

Response roll_back_lineup(control::ControlApi& control_api, const Call& call) {
    const auto dry_run = call.flag("dry_run");
    const std::string* if_match = call.head.header("if-match");
    const control::Tags tags = if_match != nullptr ? tags_of(*if_match) : std::nullopt;
    return dry_run ? change_response(control_api.lineup->rollback(tags, *dry_run, call.who)) : dry_run.failure();
}

}  // namespace headroom::api
