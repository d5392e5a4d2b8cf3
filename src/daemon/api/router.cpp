#include "daemon/api/router.hpp"

#include <boost/json/parse.hpp>
#include <boost/url/parse.hpp>
#include <fmt/format.h>

#include "base/bytes/plain_text.hpp"
#include "base/io/clock.hpp"
#include "base/log.hpp"
#include "base/text/words.hpp"
#include "daemon/api/console.hpp"
#include "daemon/api/routes.hpp"

namespace headroom::api {
namespace {

constexpr Duration kRefusalLogInterval = std::chrono::seconds{10};

/// The names that stand for the pattern's `{}`, if the path fits it.
std::optional<std::vector<std::string>> fit(std::string_view pattern, const std::vector<std::string>& path) {
    std::vector<std::string> names;
    for (const std::string& segment : path) {
        if (pattern.empty()) {
            return std::nullopt;
        }
        const std::string_view expected = pattern.substr(1, pattern.find('/', 1) - 1);
        pattern.remove_prefix(expected.size() + 1);
        if (expected == "{}") {
            names.push_back(segment);
        } else if (expected != segment) {
            return std::nullopt;
        }
    }
    return pattern.empty() ? std::optional{names} : std::nullopt;
}

/// A misspelt `dry_run` must not be taken for none.
std::string objection_to(std::string_view word, std::string_view what, const std::vector<std::string_view>& known) {
    if (std::ranges::find(known, word) != known.end()) {
        return "";
    }
    return fmt::format("unknown {} {}; this takes {}", what, in_quotes(word),
                       known.empty() ? "none" : fmt::format("{}", fmt::join(known, ", ")));
}

std::optional<Response> read_query(const boost::urls::url_view& url, const Route& route, Call& call) {
    for (const auto& parameter : url.params()) {
        if (parameter.key.empty() && !parameter.has_value) {
            continue;
        }
        const std::string objection = objection_to(parameter.key, "parameter", route.parameters);
        if (!objection.empty() && route.kind != Route::Kind::open && !route.ignores_unknown_parameters) {
            return problem(400, objection);
        }
        if (!call.query.emplace(parameter.key, parameter.has_value ? parameter.value : "").second) {
            return problem(400, in_quotes(parameter.key) + " is given twice");
        }
    }
    return std::nullopt;
}

/// Also fills in the call's names and query.
Result<const Route*, Response> find_route(Call& call) {
    const auto url = boost::urls::parse_origin_form(call.head.target);
    if (!url) {
        return problem(400, "the path or query is malformed; percent-encode the names in it");
    }
    std::vector<std::string> path(url->segments().begin(), url->segments().end());
    if (!path.empty() && path.back().empty()) {
        path.pop_back();
    }
    std::vector<std::string_view> allowed;
    for (const Route& route : routes()) {
        auto names = fit(route.path, path);
        if (names && (route.method == call.head.method || (route.method == "GET" && call.head.only_reads()))) {
            call.names = std::move(*names);
            auto refusal = read_query(*url, route, call);
            return refusal ? Result<const Route*, Response>{std::move(*refusal)} : &route;
        }
        if (names) {
            allowed.push_back(route.method == "GET" ? "GET, HEAD" : route.method);
        }
    }
    if (allowed.empty()) {
        return problem(404, "there is no such resource; /api/v1/openapi.json lists them");
    }
    const std::string methods = fmt::format("{}", fmt::join(allowed, ", "));
    return problem(405, "this resource takes " + methods).with("Allow", methods);
}

Result<json::object, Response> read_fields(std::string_view body, const Route& route, std::size_t max_depth) {
    body = trimmed(without_utf8_mark(body));
    if (body.empty()) {
        return json::object{};
    }
    json::parse_options options;
    options.max_depth = max_depth;
    json::error_code error;
    json::value value = json::parse(body, error, {}, options);
    if (error || !value.is_object()) {
        return problem(400, "the body is not a JSON object" + (error ? ": " + error.message() : ""));
    }
    for (const auto& field : value.get_object()) {
        if (const std::string objection = objection_to(field.key(), "key", route.keys); !objection.empty()) {
            return problem(422, objection);
        }
    }
    return std::move(value.get_object());
}

Work work_for(std::function<Response(const Call&)> answer, const Route& route, Call call, const Limits& limits) {
    const bool is_upload = route.kind == Route::Kind::aside && route.method == "PUT";
    const bool takes_text = is_upload || route.kind == Route::Kind::lineup;
    return {is_upload    ? limits.upload_bytes
            : takes_text ? limits.lineup_bytes
                         : limits.json_bytes,
            [answer = std::move(answer), &route, takes_text, call = std::move(call),
             depth = limits.json_depth](std::string body) mutable {
                if (takes_text) {
                    call.text = std::move(body);
                } else if (auto fields = read_fields(body, route, depth)) {
                    call.fields = std::move(*fields);
                } else {
                    return fields.failure();
                }
                return answer(call);
            }};
}

}  // namespace

Verdict Router::operator()(const Head& head) {
    if (const EmbeddedFile* file = head.only_reads() ? find_console_file(head.target) : nullptr) {
        const auto who = guard_.admit(head, true);
        return who ? console_response(*file) : who.failure();
    }
    Call call{head};
    const auto found = find_route(call);
    auto who = found ? admit(**found, call) : guard_.admit(head, false);
    if (!who) {
        log_refusal(head, who.failure().status);
        return who.failure();
    }
    if (!found) {
        return found.failure();
    }
    call.who = *who;
    call.may_change = guard_.allows_changes(head);
    const Route& route = **found;
    auto intercepted = route.intercept ? route.intercept(*control_api_, route, call) : std::monostate{};
    if (auto* response = std::get_if<Response>(&intercepted)) {
        return std::move(*response);
    }
    if (auto* diversion = std::get_if<Route::Diversion>(&intercepted)) {
        Work work = work_for(std::move(diversion->answer), route, std::move(call), limits_);
        work.post = std::move(diversion->post);
        return work;
    }
    if (route.kind == Route::Kind::stream) {
        return Subscription{call.names.empty() ? "" : call.names[0]};
    }
    if (route.kind == Route::Kind::open || route.kind == Route::Kind::at_once) {
        return route.handler(*control_api_, call);
    }
    const auto answer = [control_api = control_api_, &route](const Call& whole) {
        return route.handler(*control_api, whole);
    };
    Work work = work_for(answer, route, std::move(call), limits_);
    if (route.kind == Route::Kind::aside) {
        work.post = [jobs = slow_jobs_](std::function<void()> task) { jobs->post(std::move(task)); };
    }
    return work;
}

Result<std::string, Response> Router::admit(const Route& route, const Call& call) const {
    const Head& head = call.head;
    const bool is_open = route.kind == Route::Kind::open ||
                         (route.is_open_to && route.is_open_to(*control_api_, head, guard_.has_tokens()));
    auto who = guard_.admit(head, is_open);
    if (who || !guard_.admit(head, true) || !route.other_token) {
        return who;
    }
    const auto holder = route.other_token(*control_api_, call);
    return holder ? Result<std::string, Response>{*holder} : who;
}

void Router::log_refusal(const Head& head, unsigned status) {
    if (head.only_reads()) {
        return;
    }
    if (io::now() < next_log_) {
        ++unlogged_;
        return;
    }
    // A query is left out, in case a token was put there.
    const std::string request = head.method + " " + head.target.substr(0, head.target.find('?'));
    log_warning(fmt::format("API: refused {} from {} with {}{}", in_quotes(request), head.peer, status,
                            unlogged_ > 0 ? fmt::format(", and {} others before it", unlogged_) : ""));
    unlogged_ = 0;
    next_log_ = io::now() + kRefusalLogInterval;
}

}  // namespace headroom::api
