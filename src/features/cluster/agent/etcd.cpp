#include "features/cluster/agent/etcd.hpp"

#include <fmt/format.h>

#include "base/http/base64.hpp"
#include "base/http/tokens.hpp"
#include "base/json/values.hpp"
#include "base/net/url.hpp"
#include "base/text/words.hpp"
#include "config/spelling.hpp"

namespace headroom::cluster {
namespace {

using namespace std::chrono_literals;
using http::base64;

constexpr Duration kUsualPatience = 700ms;
constexpr Duration kPatienceForBulk = 5s;

std::string compact(const json::object& object) {
    return json::serialize(object);
}

}  // namespace

Etcd::Etcd(ClusterSettings settings) : settings_{std::move(settings)}, prefix_{"/headroom/" + settings_.name + "/"} {}

Result<json::object> Etcd::post(const std::string& path, const json::object& request, Duration patience) {
    const auto reply =
        http::send({.method = "POST",
                    .url = settings_.etcd[endpoint_] + "/v3/" + path,
                    .headers = token_.empty() ? std::vector<std::string>{} : std::vector{"Authorization: " + token_},
                    .body = compact(request),
                    .timeout = patience,
                    .ca_file = settings_.tls_ca,
                    .max_reply = 256U << 20U,
                    .cert_file = settings_.tls_cert,
                    .key_file = settings_.tls_key,
                    .session = session_});
    if (!reply) {
        return reply.failure();
    }
    json::value body = object_in(reply->body);
    // The reply to a streamed call is wrapped, and so is its error.
    const json::value& error = part_at(body, "error");
    if (const json::value& result = part_at(body, "result"); result.is_object()) {
        return result.get_object();
    }
    if (reply->status == 404 && error.is_null()) {
        return Failure{"the answer is 404; an etcd with a configuration file needs `enable-grpc-gateway: true`"};
    }
    if (!reply->ok() || !error.is_null() || part_at(body, "header").is_null()) {
        const std::string cause = text_at(error.is_object() ? error : body, "message");
        return Failure{cause.empty() ? fmt::format("the answer is {} {}", reply->status, in_quotes(reply->body))
                                     : printable(cause)};
    }
    return std::move(body.get_object());
}

std::optional<Failure> Etcd::sign_in() {
    const auto passwords = http::read_tokens(settings_.password_file);
    // Checking a password is slow by design.
    const auto reply = passwords ? post("auth/authenticate",
                                        {{"name", settings_.user}, {"password", passwords->front()}}, kPatienceForBulk)
                                 : passwords.failure();
    token_ = reply ? text_at(*reply, "token") : "";
    return reply ? std::nullopt : std::optional{reply.failure()};
}

Result<json::object> Etcd::call(const std::string& path, const json::object& request, Duration patience) {
    Failure failure;
    // A token runs out, and another member may not know it.
    for (int tries = token_.empty() ? 1 : 2; tries > 0; --tries) {
        const auto refusal = settings_.user.empty() || !token_.empty() ? std::nullopt : sign_in();
        auto reply = refusal ? *refusal : post(path, request, std::max(patience, kUsualPatience));
        if (reply) {
            return reply;
        }
        token_.clear();
        failure = reply.failure();
        if (failure.message.find("auth") == std::string::npos) {
            break;
        }
    }
    failure.message = spell_url(settings_.etcd[endpoint_]) + ": " + failure.message;
    endpoint_ = (endpoint_ + 1) % settings_.etcd.size();
    return failure;
}

Result<Lease> Etcd::grant() {
    const auto reply = call("lease/grant", {{"TTL", std::chrono::ceil<std::chrono::seconds>(settings_.lease).count()}});
    return reply ? Result<Lease>{Lease{number_at(*reply, "ID"), std::chrono::seconds{number_at(*reply, "TTL")}}}
                 : reply.failure();
}

Result<Lease> Etcd::keep_alive(std::int64_t lease) {
    const auto reply = call("lease/keepalive", {{"ID", std::to_string(lease)}});
    return reply ? Result<Lease>{Lease{lease, std::chrono::seconds{number_at(*reply, "TTL")}}} : reply.failure();
}

void Etcd::revoke(std::int64_t lease) {
    static_cast<void>(call("lease/revoke", {{"ID", std::to_string(lease)}}));
}

Result<std::int64_t> Etcd::commit(const Transaction& transaction) {
    json::array tests;
    for (const auto& [key, revision] : transaction.expected) {
        tests.push_back(json::object{{"key", base64(prefix_ + key)}, {"target", "MOD"}, {"mod_revision", revision}});
    }
    json::array steps;
    for (const auto& [key, value] : transaction.writes) {
        json::object step{{"key", base64(prefix_ + key)}};
        if (value) {
            step["value"] = base64(*value);
            step["lease"] = std::to_string(transaction.leases.contains(key) ? transaction.leases.at(key) : 0);
        }
        steps.emplace_back(json::object{}).get_object()[value ? "request_put" : "request_delete_range"] =
            std::move(step);
    }
    const auto reply = call("kv/txn", {{"compare", tests}, {"success", steps}}, 2 * kUsualPatience);
    if (!reply) {
        return reply.failure();
    }
    return flag_at(*reply, "succeeded") ? number_at(part_at(*reply, "header"), "revision") : 0;
}

json::object Etcd::range() const {
    return {{"key", base64(prefix_)}, {"range_end", base64(prefix_.substr(0, prefix_.size() - 1) + char{'/' + 1})}};
}

Result<Etcd::Copy> Etcd::follow(const Copy& known) {
    const auto revision_of = [](const json::value& reply) { return number_at(part_at(reply, "header"), "revision"); };
    const auto key_of = [&](const json::value& entry) {
        const std::string key = http::from_base64(text_at(entry, "key"));
        return key.substr(std::min(key.size(), prefix_.size()));
    };
    const auto cached_status = call("kv/range", {{"key", base64(prefix_)}});
    if (!cached_status || revision_of(*cached_status) == known.revision) {
        return cached_status ? Result<Copy>{known} : cached_status.failure();
    }
    // An etcd that has been made anew, or restored, goes back.
    const bool follows = revision_of(*cached_status) > known.revision;
    json::object request = range();
    request["min_mod_revision"] = follows ? known.revision + 1 : 0;
    const auto reply = call("kv/range", request, kPatienceForBulk);
    if (!reply) {
        return reply.failure();
    }
    const json::value changes = *reply;
    auto entries = follows ? std::make_shared<Entries>(*known.entries) : std::make_shared<Entries>();
    for (const json::value& entry : list_at(changes, "kvs")) {
        (*entries)[key_of(entry)] = {http::from_base64(text_at(entry, "value")), number_at(entry, "mod_revision"),
                                     number_at(entry, "lease")};
    }
    // The count is of the whole range, so it tells of deletions.
    if (std::cmp_not_equal(entries->size(), number_at(changes, "count"))) {
        request = range();
        request["keys_only"] = true;
        request["revision"] = revision_of(changes);
        const auto present = call("kv/range", request, kPatienceForBulk);
        if (!present) {
            return present.failure();
        }
        Entries all = std::exchange(*entries, {});
        const json::value keys = *present;
        for (const json::value& entry : list_at(keys, "kvs")) {
            entries->insert(all.extract(key_of(entry)));
        }
    }
    return Copy{revision_of(changes), std::move(entries)};
}

}  // namespace headroom::cluster
