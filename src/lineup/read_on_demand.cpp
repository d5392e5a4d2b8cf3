#include "lineup/read_on_demand.hpp"

#include <fmt/format.h>

#include "lineup/keys.hpp"
#include "lineup/paths.hpp"
#include "lineup/read_stage.hpp"
#include "lineup/units.hpp"
#include "lineup/words.hpp"
#include "lineup/yaml.hpp"

namespace headroom::lineup {
namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMaxNeeds = 32;
constexpr std::size_t kMaxVariants = 16;
constexpr std::size_t kMaxNetworks = 1000;

void read_origin(const Mapping& keys, const Loaded* running, const Reading& reading, Asset& asset) {
    asset.refresh = 30s;
    if (const Field* ca_file = keys.find("ca_file")) {
        asset.ca_file = reading.path(*ca_file);
    }
    const Field* token = keys.find("token_file");
    if (token == nullptr) {
        return;
    }
    asset.token_file =
        token->parsed([&](std::string_view text) { return parse_path(text, reading.folder); }).value_or("");
    const auto sends_it = [&](const Asset& old) {
        return old.origin == asset.origin && old.token_file == asset.token_file;
    };
    if (running != nullptr && std::ranges::none_of(running->lineup.assets, sends_it)) {
        token->fail("through the API, no token can be sent to a new place; edit the file and reload");
    }
}

Asset read_asset(const std::string& name, const Mapping& keys, const Loaded* running, Reading& reading) {
    Asset asset{name};
    const Field* url = keys.require("url");
    if (url != nullptr && url->text().value_or("").find("://") != std::string::npos) {
        asset.origin = url->parsed(parse_http_url).value_or(Secret{});
        read_origin(keys, running, reading, asset);
    } else if (url != nullptr) {
        asset.path = reading.path(*url);
        keys.refuse({"token_file", "ca_file"}, "this is for an http or https origin");
    }
    if (const Field* refresh = keys.find("refresh")) {
        asset.refresh = refresh->duration(100ms, 24h).value_or(asset.refresh);
    }
    if (const Field* compress = keys.find("compress")) {
        asset.compress = compress->flag().value_or(true);
    }
    if (const Field* tag = keys.find("component_tag")) {
        asset.component_tag = tag->number<std::uint8_t>(0, 255);
    }
    return asset;
}

/// Where each thing lies that must not go on air with a folder.
std::map<std::filesystem::path, std::string> secrets_of(const Lineup& lineup) {
    std::map<std::filesystem::path, std::string> secrets;
    const auto add = [&](const std::filesystem::path& path, const char* what) {
        if (const auto place = path.empty() ? std::nullopt : resolved(path)) {
            secrets.emplace(*place, what);
        }
    };
    const Control control = lineup.control.value_or(Control{});
    for (const auto& path : {control.token_file, control.read_token_file, control.tls_key}) {
        add(path, "a token or key of `control`");
    }
    for (const Asset& asset : lineup.assets) {
        add(asset.token_file, "the token for an origin");
    }
    for (const Carousel& carousel : lineup.carousels) {
        add(carousel.token_file, "a provider's token");
    }
    add(lineup.state_dir, "state_dir");
    return secrets;
}

std::vector<std::string> read_needs(const Field* field) {
    std::vector<std::string> needs;
    for (const Field& item : field != nullptr ? field->items(kMaxNeeds) : std::vector<Field>{}) {
        needs.push_back(item.text().value_or(""));
    }
    return needs;
}

MappedAsset read_mapped_asset(const Field& field, const Names& assets) {
    const Mapping keys{field, kMappedAssetKeys, "asset"};
    MappedAsset entry{read_insertion(keys, assets), read_needs(keys.find("needs"))};
    const Field* variants = keys.find("variants");
    for (const Field& item : variants != nullptr ? variants->items(kMaxVariants) : std::vector<Field>{}) {
        const Mapping variant{item, kVariantKeys};
        const Field* asset = variant.require("asset");
        entry.variants.push_back({asset != nullptr ? assets.find(*asset) : "", read_needs(variant.require("needs"))});
    }
    return entry;
}

Content read_content_entry(const std::string& name, const Mapping& keys, const Reading& reading) {
    Content content{name};
    if (const Field* file = keys.find("file")) {
        content.file = reading.path(*file);
    }
    const Field* assets = keys.find("assets");
    for (const Field& item : assets != nullptr ? assets->items(kMaxMappedAssets) : std::vector<Field>{}) {
        content.assets.push_back(read_mapped_asset(item, reading.asset_names));
    }
    return content;
}

/// A failure names the first fault, without a file or a line.
Result<Content> read_content_text(const std::string& name, const std::string& text, const Reading& reading) {
    Faults faults;
    Document document{"request", &faults};
    Content content = read_content_entry(name, {parse_document(text, document), kContentKeys}, reading);
    if (!faults.errors.empty()) {
        return Failure{faults.errors.front().substr(faults.errors.front().find(' ') + 1)};
    }
    return content;
}

Names asset_names_of(const std::vector<std::string>& assets) {
    Names names{"asset"};
    for (const std::string& asset : assets) {
        names.add(asset);
    }
    return names;
}

std::vector<std::string> read_pool(const Field& field, const Reading& reading) {
    std::vector<std::string> pool;
    for (const Field& item : field.items(kMaxStreams)) {
        const std::string name = reading.output_names.find(item);
        const auto output = std::ranges::find(reading.lineup.outputs, name, &Output::name);
        if (output != reading.lineup.outputs.end() && !output->bitrate) {
            item.fail(in_quotes(name) + " has no constant `bitrate` by which sessions could be admitted");
        } else if (std::ranges::count(pool, name) == 0) {
            pool.push_back(name);
        }
    }
    return pool;
}

}  // namespace

void read_assets(const std::vector<Mapping>& files, const Loaded* running, Reading& reading) {
    std::vector<Field> fields;
    for (const Mapping& file : files) {
        for (const auto& [name, value] : reading.asset_names.add(file.find("assets"))) {
            reading.lineup.assets.push_back(read_asset(name, {value, kAssetKeys, "url"}, running, reading));
            fields.push_back(value);
        }
    }
    reading.secrets.merge(secrets_of(reading.lineup));
    for (std::size_t at = 0; at < fields.size(); ++at) {
        const Asset& asset = reading.lineup.assets[at];
        reading.places.protect(asset.token_file, "the token for an origin");
        reading.put_on_air(fields[at], asset.path, fmt::format("asset '{}'", asset.name));
    }
}

void read_content(const std::vector<Mapping>& files, Reading& reading) {
    Names names{"title", kMaxContent};
    for (const Mapping& file : files) {
        for (const auto& [name, value] : names.add(file.find("content"))) {
            const Mapping keys{value, kContentKeys, "file"};
            keys.require("file");
            const Content& content = reading.lineup.content.emplace_back(read_content_entry(name, keys, reading));
            reading.places.protect(content.file, fmt::format("content '{}'", name));
        }
    }
}

std::vector<Subnet> read_networks(const Field& field) {
    std::vector<Subnet> networks;
    for (const Field& item : field.items(kMaxNetworks)) {
        networks.push_back(item.parsed(Subnet::parse).value_or(Subnet{}));
    }
    return networks;
}

Sessions read_sessions(const Field& field, const Reading& reading) {
    const Mapping keys{field, kSessionsKeys};
    Sessions sessions;
    if (const Field* outputs = keys.find("outputs")) {
        sessions.outputs = read_pool(*outputs, reading);
    }
    if (const Field* rtsp = keys.find("rtsp")) {
        sessions.rtsp = rtsp->parsed(parse_listen);
    }
    if (const Field* networks = keys.find("networks")) {
        sessions.networks = read_networks(*networks);
    }
    if (const Field* bitrate = keys.find("unicast_bitrate")) {
        sessions.unicast_bitrate = bitrate->bitrate(0, 100 * kMaxBitrate).value_or(0);
    }
    if (const Field* timeout = keys.find("timeout")) {
        sessions.timeout = timeout->duration(1s, 24h).value_or(sessions.timeout);
    }
    if (const Field* most = keys.find("max_sessions")) {
        sessions.max_sessions = most->number<int>(0, 100'000).value_or(0);
    }
    if (const Field* most = keys.find("max_per_client")) {
        sessions.max_per_client = most->number<int>(1, 100'000).value_or(0);
    }
    return sessions;
}

Result<Content> read_sent_content(const std::string& name, const std::string& text, const Loaded& running,
                                  const std::vector<std::string>& assets) {
    const std::filesystem::path folder = running.texts.front().file.parent_path();
    return read_content_text(name, text,
                             {.folder = folder,
                              .asset_names = asset_names_of(assets),
                              .access = Access{running.lineup.control, folder, &running}});
}

Result<std::vector<MappedAsset>> read_sent_mapping(const std::string& text, const std::vector<std::string>& assets) {
    auto content = read_content_text("", text, {.asset_names = asset_names_of(assets)});
    return content ? Result<std::vector<MappedAsset>>{std::move(content->assets)} : content.failure();
}

std::optional<Content> read_stored_content(const std::string& name, const std::string& text) {
    auto content = read_content_text(name, text, {.asset_names = Names::any()});
    return content ? std::optional{std::move(*content)} : std::nullopt;
}

}  // namespace headroom::lineup
