#include "lineup/read_cluster.hpp"

#include <unistd.h>

#include "lineup/keys.hpp"
#include "lineup/paths.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"

namespace headroom::lineup {
namespace {

constexpr std::size_t kMostEtcdUrls = 9;

Result<std::string> parse_etcd_url(std::string_view text) {
    if (text.find('@') != std::string_view::npos) {
        return Failure{"give credentials as `user` and `password_file`, not in the URL"};
    }
    text.remove_suffix(text.ends_with('/') ? 1 : 0);
    const auto url = parse_http_url((text.find("://") == std::string_view::npos ? "http://" : "") + std::string{text});
    return url ? Result<std::string>{url->reveal()} : url.failure();
}

Result<std::string> parse_cluster_name(std::string_view text) {
    const std::string name = lower(text);
    if (name.empty() || name.size() > 64 ||
        name.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789.-_") != std::string::npos) {
        return Failure{in_quotes(text) + " is not a name of up to 64 letters, digits, dots, hyphens and underscores"};
    }
    return name;
}

void read_etcd_access(const Mapping& keys, const std::filesystem::path& folder, Cluster& cluster) {
    const auto path_of = [&](const Field* field) {
        const auto parse = [&](std::string_view text) { return parse_path(text, folder); };
        return field != nullptr ? field->parsed(parse).value_or("") : std::filesystem::path{};
    };
    if (const Field* etcd = keys.require("etcd")) {
        for (const Field& item : etcd->items(kMostEtcdUrls)) {
            cluster.etcd.push_back(item.parsed(parse_etcd_url).value_or(""));
        }
        if (cluster.etcd.empty()) {
            etcd->fail("give at least one URL");
        }
    }
    if (keys.find("user") != nullptr || keys.find("password_file") != nullptr) {
        const Field* user = keys.require("user");
        cluster.user = user != nullptr ? user->text().value_or("") : "";
        cluster.password_file = path_of(keys.require("password_file"));
    }
    const Mapping tls = keys.nested("tls", kClusterTlsKeys);
    cluster.tls_ca = path_of(tls.find("ca"));
    if (tls.find("cert") != nullptr || tls.find("key") != nullptr) {
        cluster.tls_cert = path_of(tls.require("cert"));
        cluster.tls_key = path_of(tls.require("key"));
    }
    const auto is_plain = [](const std::string& url) { return lower(url).starts_with("http://"); };
    if (keys.find("tls") != nullptr && std::ranges::any_of(cluster.etcd, is_plain)) {
        keys.find("tls")->fail("it has no effect unless each URL of `etcd` starts with https://");
    }
}

}  // namespace

Cluster read_cluster(const Field& field, const std::filesystem::path& folder) {
    constexpr std::array<std::string_view, 2> kPolicies{"stop", "send"};
    const Mapping keys{field, kClusterKeys};
    Cluster cluster;
    read_etcd_access(keys, folder, cluster);
    std::array<char, 65> host{};
    ::gethostname(host.data(), host.size() - 1);
    const Field* node = keys.find("node");
    cluster.node = node != nullptr ? node->parsed(parse_cluster_name).value_or("") : lower(host.data());
    if (const Field* name = keys.find("name")) {
        cluster.name = name->parsed(parse_cluster_name).value_or("");
    }
    const Field* listen = keys.find("listen");
    if (const auto address = listen != nullptr ? listen->parsed(parse_listen) : std::nullopt) {
        cluster.host = address->host;
        cluster.port = address->port;
    }
    if (const Field* capacity = keys.find("capacity")) {
        cluster.capacity = capacity->bitrate(0, 400'000'000'000).value_or(0);
    }
    if (const Field* lease = keys.find("lease")) {
        cluster.lease = lease->duration(std::chrono::seconds{1}, std::chrono::seconds{60}).value_or(cluster.lease);
    }
    if (const Field* cut_off = keys.find("cut_off")) {
        cluster.sends_when_cut_off = cut_off->choice(kPolicies) == 1;
    }
    return cluster;
}

}  // namespace headroom::lineup
