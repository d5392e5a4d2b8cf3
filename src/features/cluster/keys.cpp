#include "config/keys.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "base/net/address_syntax.hpp"
#include "base/net/url.hpp"
#include "base/result.hpp"
#include "base/text/words.hpp"
#include "config/field.hpp"
#include "config/key_kinds.hpp"
#include "config/read_control.hpp"
#include "config/reading.hpp"
#include "config/schema.hpp"
#include "config/section.hpp"
#include "features/cluster/settings.hpp"

namespace headroom::cluster {

namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMostEtcdUrls = 9;
constexpr std::array<std::string_view, 2> kPolicies{"stop", "send"};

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

const lineup::Keys<ClusterSettings>& etcd_tls_keys() {
    using T = ClusterSettings;
    static const lineup::Keys<T> keys{
        {"clusterTls"},
        {
            lineup::own_path_key("ca", &T::tls_ca, "The authority of etcd's certificate."),
            lineup::own_path_key("cert", &T::tls_cert, "This node's certificate for etcd."),
            lineup::own_path_key("key", &T::tls_key, "Its key."),
        }};
    return keys;
}

void require_both_or_neither(const lineup::Mapping& keys, std::string_view first, std::string_view second) {
    if (keys.find(first) != nullptr || keys.find(second) != nullptr) {
        keys.require(first);
        keys.require(second);
    }
}

void read_etcd_tls(const lineup::Given& given, ClusterSettings& cluster) {
    const lineup::Mapping keys = etcd_tls_keys().open(given.field);
    etcd_tls_keys().read(keys, given.reading, cluster);
    require_both_or_neither(keys, "cert", "key");
    if (std::ranges::any_of(cluster.etcd, [](const std::string& url) { return lower(url).starts_with("http://"); })) {
        given.field.fail("it has no effect unless each URL of `etcd` starts with https://");
    }
}

void read_node_address(const lineup::Given& given, ClusterSettings& cluster) {
    if (const auto address = given.field.parsed(parse_listen)) {
        cluster.host = address->host;
        cluster.port = address->port;
    }
}

const lineup::Keys<ClusterSettings>& cluster_keys() {
    using T = ClusterSettings;
    const lineup::Schema name = lineup::schema::matching("^[A-Za-z0-9._-]{1,64}$");
    static const lineup::Keys<T> keys{
        {.name = "cluster", .rules = R"("not": {"properties": {"etcd": {"const": []}}})"},
        {
            lineup::list_key("etcd", &T::etcd, lineup::schema::text(), kMostEtcdUrls, "The URLs of etcd's members.",
                             [](const lineup::Given& item) { return item.field.parsed(parse_etcd_url).value_or(""); })
                .required(),
            lineup::parsed_key("node", &T::node, name, parse_cluster_name, "This node; by default the host's name."),
            lineup::parsed_key("name", &T::name, name, parse_cluster_name, "Tells apart clusters that share an etcd."),
            lineup::Key<T>{"listen", lineup::schema::listen(),
                           "HOST:PORT for the other nodes; by default any free port on every address."}
                .reads(read_node_address),
            lineup::bitrate_key("capacity", &T::capacity, 0, 400'000'000'000,
                                "The sum of the outputs' bitrates that it may have; by default 1G."),
            lineup::duration_key("lease", &T::lease, 1s, 60s,
                                 "How long a silent node keeps its outputs: 1s to 60s; by default 2s."),
            lineup::choice_key("cut_off", &T::sends_when_cut_off, kPolicies,
                               "What it does when it reaches neither etcd nor enough other nodes; by default stop."),
            lineup::Key<T>{"tls", lineup::schema::mapping(etcd_tls_keys()), "For https:// URLs."}.reads(read_etcd_tls),
            lineup::text_key("user", &T::user, "For etcd's authentication."),
            lineup::own_path_key("password_file", &T::password_file, "The file with that user's password."),
        }};
    return keys;
}

ClusterSettings read_cluster_keys(const lineup::Field& field, lineup::Reading& reading) {
    std::array<char, 65> host{};
    ::gethostname(host.data(), host.size() - 1);
    ClusterSettings cluster{.node = lower(host.data())};
    const lineup::Mapping keys = cluster_keys().open(field);
    cluster_keys().read(keys, reading, cluster);
    require_both_or_neither(keys, "user", "password_file");
    if (const lineup::Field* etcd = keys.find("etcd"); etcd != nullptr && cluster.etcd.empty()) {
        etcd->fail("give at least one URL");
    }
    return cluster;
}

void read_cluster(const std::vector<lineup::Mapping>& files, lineup::Reading& reading) {
    const lineup::Field* field = files.front().find("cluster");
    auto cluster = field != nullptr ? std::optional{read_cluster_keys(*field, reading)} : std::nullopt;
    if (reading.running != nullptr) {
        const auto running = settings_of(reading.running->lineup);
        lineup::refuse_change(files.front(), "cluster", std::exchange(cluster, running) != running);
    }
    if (!cluster) {
        return;
    }
    for (const auto& file : {cluster->password_file, cluster->tls_key, cluster->tls_cert, cluster->tls_ca}) {
        reading.places.protect(file, "a file of `cluster`");
    }
    for (const auto& secret : {cluster->password_file, cluster->tls_key}) {
        if (!secret.empty()) {
            reading.access.add_secret(secret);
            reading.add_secret(secret, "a secret of `cluster`");
        }
    }
    reading.lineup.is_shared = true;
    reading.lineup.sections.set(std::move(*cluster));
}

}  // namespace

lineup::Section section() {
    return {.keys = {{.description = {"cluster", lineup::schema::mapping(cluster_keys()),
                                      "Makes this daemon a node of a cluster."},
                      .when = lineup::TopKey::When::first,
                      .read = read_cluster}},
            .alarms = {kEtcdLost, kNodeCutOff, kNodeDuplicate, kNodeUnreachable, kOutputUnplaced}};
}

}  // namespace headroom::cluster
