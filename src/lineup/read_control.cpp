#include "lineup/read_control.hpp"

#include "lineup/keys.hpp"
#include "lineup/paths.hpp"
#include "lineup/read_cluster.hpp"
#include "lineup/words.hpp"

namespace headroom::lineup {
namespace {

constexpr std::size_t kMaxFolders = 64;
constexpr std::string_view kDefaultListen = "127.0.0.1:8480";

/// Empty if the field is null or wrong. A folder is one value with or without its last slash.
std::filesystem::path read_setting_path(const Field* field, const std::filesystem::path& folder) {
    if (field == nullptr) {
        return {};
    }
    const auto path = field->parsed([&](std::string_view text) { return parse_path(text, folder); }).value_or("");
    return path.has_filename() ? path : path.parent_path();
}

void read_credentials(const Mapping& keys, const std::filesystem::path& folder, Control& control) {
    control.token_file = read_setting_path(keys.find("token_file"), folder);
    if (const Field* file = keys.find("read_token_file")) {
        control.read_token_file = read_setting_path(file, folder);
        if (keys.find("token_file") == nullptr) {
            file->fail("it needs `token_file` too, or callers without a token could do more than those with one");
        } else if (!control.token_file.empty() && control.read_token_file == control.token_file) {
            file->fail("it is the same file as `token_file`");
        }
    }
    if (const Field* field = keys.find("tls")) {
        const Mapping tls{*field, kTlsKeys};
        control.tls_cert = read_setting_path(tls.require("cert"), folder);
        control.tls_key = read_setting_path(tls.require("key"), folder);
    }
}

Control read_control(const Field& field, const std::filesystem::path& folder) {
    const Mapping keys{field, kControlKeys};
    Control control;
    const Field* listen = keys.find("listen");
    if (const auto address = listen != nullptr ? listen->parsed(parse_listen) : *parse_listen(kDefaultListen)) {
        control.host = address->host;
        control.port = address->port;
        control.loopback = is_loopback(control.host);
    }
    if (listen != nullptr && control.port != 0 && !control.loopback && keys.find("token_file") == nullptr) {
        listen->fail("an address other than loopback needs `token_file`");
    }
    read_credentials(keys, folder, control);
    if (const Field* folders = keys.find("folders")) {
        for (const Field& item : folders->items(kMaxFolders)) {
            control.folders.push_back(read_setting_path(&item, folder));
        }
    } else {
        control.folders.push_back(folder.empty() ? "." : folder.lexically_normal());
    }
    return control;
}

void keep_running_settings(const Mapping& keys, const Lineup& running, Lineup& lineup) {
    for (const auto& [key, differs] : {std::pair{"control", lineup.control != running.control},
                                       std::pair{"state_dir", lineup.state_dir != running.state_dir},
                                       std::pair{"cluster", lineup.cluster != running.cluster}}) {
        const Field* field = keys.find(key);
        if (differs && field != nullptr) {
            field->fail("this cannot be changed through the API; edit the file and reload");
        } else if (differs) {
            keys.field().fail(std::string{key} + ": this cannot be removed through the API; edit the file and reload");
        }
    }
    lineup.control = running.control;
    lineup.cluster = running.cluster;
    lineup.state_dir = running.state_dir;
}

}  // namespace

void read_daemon_settings(const Mapping& keys, const Loaded* running, Reading& reading) {
    Lineup& lineup = reading.lineup;
    if (const Field* control = keys.find("control")) {
        lineup.control = read_control(*control, reading.folder);
    }
    if (const Field* state_dir = keys.find("state_dir")) {
        lineup.state_dir = read_setting_path(state_dir, reading.folder);
    }
    if (const Field* cluster = keys.find("cluster")) {
        lineup.cluster = read_cluster(*cluster, reading.folder);
    }
    const Mapping alarms = keys.nested("alarms", kAlarmsKeys);
    if (const Field* webhook = alarms.find("webhook")) {
        lineup.webhook = webhook->parsed(parse_http_url).value_or(Secret{});
    }
    if (const Field* mute = alarms.find("mute")) {
        lineup.mutes = read_mutes(*mute);
    }
    if (running != nullptr) {
        keep_running_settings(keys, running->lineup, lineup);
    }
    reading.access = Access{lineup.control, reading.folder, running};
    reading.places.protect_state(lineup.state_dir);
    const Cluster cluster = lineup.cluster.value_or(Cluster{});
    for (const auto& file : {cluster.password_file, cluster.tls_key, cluster.tls_cert, cluster.tls_ca}) {
        reading.places.protect(file, "a file of `cluster`");
    }
    for (const auto& secret : {cluster.password_file, cluster.tls_key}) {
        if (const auto place = secret.empty() ? std::nullopt : resolved(secret)) {
            reading.access.add_secret(secret);
            reading.secrets.emplace(*place, "a secret of `cluster`");
        }
    }
    if (lineup.control) {
        reading.places.protect(lineup.control->token_file, "the token");
        reading.places.protect(lineup.control->read_token_file, "the read-only token");
        reading.places.protect(lineup.control->tls_cert, "the TLS certificate");
        reading.places.protect(lineup.control->tls_key, "the TLS key");
    }
}

}  // namespace headroom::lineup
