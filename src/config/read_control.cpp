#include "config/read_control.hpp"

#include <optional>
#include <string>
#include <utility>

#include "base/net/address.hpp"
#include "base/net/address_syntax.hpp"
#include "base/net/url.hpp"
#include "base/text/paths.hpp"
#include "base/text/secret.hpp"
#include "config/access.hpp"
#include "config/key_kinds.hpp"
#include "config/mutes.hpp"
#include "config/schema.hpp"
#include "config/spelling.hpp"
#include "mpeg/tables/text.hpp"

namespace headroom::lineup {

namespace {

const Keys<Control>& tls_keys() {
    static const Keys<Control> keys{
        {"tls"},
        {
            own_path_key("cert", &Control::tls_cert, "The certificate chain, in PEM.").required(),
            own_path_key("key", &Control::tls_key, "The private key, in PEM.").required(),
        }};
    return keys;
}

void read_listen(const Given& given, Control& control) {
    const Address address = given.field.parsed(parse_listen).value_or(Address{});
    control.host = address.host;
    control.port = address.port;
    control.loopback = is_loopback(control.host);
    if (control.port != 0 && !control.loopback && given.keys.find("token_file") == nullptr) {
        given.field.fail("an address other than loopback needs `token_file`");
    }
}

void read_second_token(const Given& given, Control& control) {
    control.read_token_file = given.reading.own_path(given.field);
    if (given.keys.find("token_file") == nullptr) {
        given.field.fail("it needs `token_file` too, or callers without a token could do more than those with one");
    } else if (!control.token_file.empty() && control.read_token_file == control.token_file) {
        given.field.fail("it is the same file as `token_file`");
    }
}

void guard_daemon_files(Reading& reading) {
    const Lineup& lineup = reading.lineup;
    reading.access = Access{lineup.control, reading.folder, reading.running};
    reading.places.protect_state(lineup.state_dir);
    const Control control = lineup.control.value_or(Control{});
    reading.places.protect(control.token_file, "the token");
    reading.places.protect(control.read_token_file, "the read-only token");
    reading.places.protect(control.tls_cert, "the TLS certificate");
    reading.places.protect(control.tls_key, "the TLS key");
    for (const auto& file : {control.token_file, control.read_token_file, control.tls_key}) {
        reading.add_secret(file, "a token or key of `control`");
    }
    if (const auto state = lineup.state_dir.empty() ? std::nullopt : resolved(lineup.state_dir)) {
        reading.secrets.emplace(*state, "state_dir");
    }
}

}  // namespace

const Keys<Control>& control_keys() {
    constexpr std::size_t kMaxFolders = 64;
    constexpr std::string_view kRules = R"json("dependencies": {"read_token_file": ["token_file"]},
        "if": {"properties": {"listen": {"pattern": "^(localhost:|127\\.|\\[[0:]+1\\])"}}},
        "else": {"required": ["token_file"]})json";
    static const Keys<Control> keys{
        {.name = "control", .rules = kRules},
        {
            Key<Control>{"listen", schema::listen(),
                         "HOST:PORT of the API; by default 127.0.0.1:8480. IPv6 goes in brackets."}
                .reads(read_listen)
                .spelt([](const Control& control) { return spell_endpoint(control.host, control.port); }),
            own_path_key("token_file", &Control::token_file,
                         "The file with the token that allows everything. Required unless `listen` is loopback."),
            own_path_key("read_token_file", &Control::read_token_file,
                         "The file with a token that allows only reading. It needs `token_file`.")
                .reads(read_second_token),
            Key<Control>{"tls", schema::mapping(tls_keys()), "Serve HTTPS in place of HTTP."}
                .reads([](const Given& given, Control& control) {
                    control = tls_keys().read(given.field, given.reading, control);
                })
                .spelt_in_parts([](const Control& control) {
                    return Settings{{"tls.cert", if_not_empty(control.tls_cert)},
                                    {"tls.key", if_not_empty(control.tls_key)}};
                }),
            list_key("folders", &Control::folders, schema::path(), kMaxFolders,
                     "Where the paths of a lineup sent through the API may lead. By default the lineup's folder.",
                     [](const Given& item) { return item.reading.own_path(item.field); }),
        }};
    return keys;
}

const Keys<Lineup>& alarms_keys() {
    constexpr std::size_t kMostMutes = 1000;
    static const Keys<Lineup> keys{
        {"alarms"},
        {
            parsed_key("webhook", &Lineup::webhook, schema::matching("^https?://[^ /?#][^ ]*$"), parse_http_url,
                       "Alarms are posted to this URL.", [](const Secret& url) { return url.shown(); }),
            list_key("mute", &Lineup::mutes, mute_keys(), kMostMutes,
                     "Alarms that are accepted, and so are not raised."),
        }};
    return keys;
}

void refuse_change(const Mapping& keys, std::string_view key, bool differs) {
    const Field* field = keys.find(key);
    if (differs && field != nullptr) {
        field->fail("this cannot be changed through the API; edit the file and reload");
    } else if (differs) {
        keys.field().fail(std::string{key} + ": this cannot be removed through the API; edit the file and reload");
    }
}

void read_daemon_settings(const Mapping& keys, Reading& reading) {
    Lineup& lineup = reading.lineup;
    if (const Field* control = keys.find("control")) {
        const Control usual{.host = "127.0.0.1",
                            .port = 8480,
                            .loopback = true,
                            .folders = {reading.folder.empty() ? "." : reading.folder.lexically_normal()}};
        lineup.control = control_keys().read(*control, reading, usual);
    }
    if (const Field* state_dir = keys.find("state_dir")) {
        lineup.state_dir = reading.own_path(*state_dir);
    }
    alarms_keys().read(keys.nested("alarms", alarms_keys().names()), reading, lineup);
    if (reading.running != nullptr) {
        const Lineup& running = reading.running->lineup;
        refuse_change(keys, "control", std::exchange(lineup.control, running.control) != running.control);
        refuse_change(keys, "state_dir", std::exchange(lineup.state_dir, running.state_dir) != running.state_dir);
    }
    guard_daemon_files(reading);
}

}  // namespace headroom::lineup
