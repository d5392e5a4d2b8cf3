#include "features/vod/keys.hpp"

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <functional>
#include <set>

#include <fmt/format.h>

#include "base/text/words.hpp"
#include "config/access.hpp"
#include "config/change_list.hpp"
#include "config/field.hpp"
#include "config/key_kinds.hpp"
#include "config/lineup.hpp"
#include "config/reading.hpp"
#include "config/schema.hpp"
#include "config/spelling.hpp"
#include "config/yaml.hpp"
#include "features/assets/keys.hpp"

namespace headroom::vod {

namespace {

using namespace std::chrono_literals;

constexpr std::size_t kMaxContent = 50'000;
constexpr std::size_t kMaxNeeds = 32;
constexpr std::size_t kMaxVariants = 16;

const lineup::Keys<Variant>& variant_keys() {
    static const lineup::Keys<Variant> keys{
        {"variant"},
        {
            lineup::member_key(
                "asset", &Variant::asset, lineup::schema::text(), "An asset's name.",
                [](const lineup::Given& given) {
                    return std::optional{given.reading.notes.get<assets::AssetNames>().names.find(given.field)};
                },
                std::identity{})
                .required(),
            lineup::text_list_key("needs", &Variant::needs, kMaxNeeds, "Capabilities that a set-top must declare.")
                .required(),
        }};
    return keys;
}

const lineup::Keys<MappedAsset>& mapped_asset_keys() {
    static const lineup::Keys<MappedAsset> keys{
        {"mappedAsset", "asset"},
        lineup::with_keys_of(&MappedAsset::insertion, assets::insertion_rows(),
                             {
                                 lineup::text_list_key("needs", &MappedAsset::needs, kMaxNeeds,
                                                       "Capabilities that a set-top must declare to get it."),
                                 lineup::list_key("variants", &MappedAsset::variants, variant_keys(), kMaxVariants,
                                                  "The first whose needs the set-top meets takes its place."),
                             })};
    return keys;
}

MappedAsset read_mapped_asset(const lineup::Given& item) {
    const lineup::Mapping keys = mapped_asset_keys().open(item.field);
    MappedAsset entry;
    mapped_asset_keys().read(keys, item.reading, entry);
    assets::check_count(keys, entry.insertion);
    return entry;
}

const lineup::Keys<Content>& content_keys() {
    static const lineup::Keys<Content> keys{
        {"content", "file", R"("required": ["file"])"},
        {
            lineup::path_key("file", &Content::file, "A single-programme stream, usually made by `headroom prepare`."),
            lineup::list_key(
                "assets", &Content::assets, lineup::schema::mapping(mapped_asset_keys()), kMaxMappedAssets,
                "What fills its NULL packets.", read_mapped_asset,
                [](const MappedAsset& entry) { return lineup::spell_mapping(mapped_asset_keys().spell(entry)); }),
        }};
    return keys;
}

void read_content(const std::vector<lineup::Mapping>& files, lineup::Reading& reading) {
    lineup::Names names{"title", kMaxContent};
    for (const lineup::Mapping& file : files) {
        for (const auto& [name, value] : names.add(file.find("content"))) {
            const lineup::Mapping keys = content_keys().open(value);
            keys.require("file");
            Content content{name};
            content_keys().read(keys, reading, content);
            reading.places.protect(content.file, fmt::format("content '{}'", name));
            reading.lineup.sections.edit<ContentEntries>().entries.push_back(std::move(content));
        }
    }
}

/// A failure names the first fault, without a file or a line.
Result<Content> read_content_text(const std::string& name, const std::string& text, lineup::Names asset_names,
                                  lineup::Reading reading = {}) {
    lineup::Faults faults;
    lineup::Document document{"request", &faults};
    reading.notes.set(assets::AssetNames{std::move(asset_names)});
    Content content{name};
    content_keys().read({lineup::parse_document(text, document), content_keys().names()}, reading, content);
    return faults.errors.empty() ? Result<Content>{std::move(content)} : faults.first_without_place();
}

lineup::Names asset_names_of(const std::vector<std::string>& assets) {
    lineup::Names names{"asset"};
    for (const std::string& asset : assets) {
        names.add(asset);
    }
    return names;
}

std::vector<std::string> read_pool(const lineup::Field& field, const lineup::Reading& reading) {
    std::vector<std::string> pool;
    for (const lineup::Field& item : field.items(lineup::kMaxStreams)) {
        const std::string name = reading.output_names.find(item);
        const auto output = std::ranges::find(reading.lineup.outputs, name, &lineup::Output::name);
        if (output != reading.lineup.outputs.end() && !output->bitrate) {
            item.fail(in_quotes(name) + " has no constant `bitrate` by which sessions could be admitted");
        } else if (std::ranges::count(pool, name) == 0) {
            pool.push_back(name);
        }
    }
    return pool;
}

void read_sessions(const std::vector<lineup::Mapping>& files, lineup::Reading& reading) {
    if (const lineup::Field* field = files.front().find("sessions")) {
        reading.lineup.sections.set(session_keys().read(*field, reading));
    }
}

void compare_on_demand(const lineup::Lineup& before, const lineup::Lineup& after, lineup::ChangeList& changes) {
    changes.add_named("content", content_keys(), content_of(before), content_of(after));
    changes.add("sessions", session_keys(), before.sections.find<SessionSettings>(),
                after.sections.find<SessionSettings>());
}

void add_on_demand_needs(const lineup::Lineup& lineup, lineup::Needs& needs) {
    std::ranges::transform(content_of(lineup), std::back_inserter(needs.files), &Content::file);
    const auto& settings = lineup.sections.get<SessionSettings>();
    needs.outputs.insert(settings.outputs.begin(), settings.outputs.end());
    if (settings.rtsp) {
        needs.listeners.emplace_back("sessions.rtsp", *settings.rtsp);
    }
}

void narrow_pool(lineup::Lineup& part, const std::set<std::string>& owned, std::set<std::string>& /*inputs*/) {
    if (part.sections.find<SessionSettings>() != nullptr) {
        std::erase_if(part.sections.edit<SessionSettings>().outputs,
                      [&](const std::string& name) { return !owned.contains(name); });
    }
}

}  // namespace

Result<Content> read_sent_content(const std::string& name, const std::string& text, const lineup::Loaded& running,
                                  const std::vector<std::string>& assets) {
    const std::filesystem::path folder = running.texts.front().file.parent_path();
    return read_content_text(name, text, asset_names_of(assets),
                             {.folder = folder, .access = lineup::Access{running.lineup.control, folder, &running}});
}

Result<std::vector<MappedAsset>> read_sent_mapping(const std::string& text, const std::vector<std::string>& assets) {
    auto content = read_content_text("", text, asset_names_of(assets));
    return content ? Result<std::vector<MappedAsset>>{std::move(content->assets)} : content.failure();
}

std::optional<Content> read_stored_content(const std::string& name, const std::string& text) {
    auto content = read_content_text(name, text, lineup::Names::any());
    return content ? std::optional{std::move(*content)} : std::nullopt;
}

const lineup::Keys<SessionSettings>& session_keys() {
    using T = SessionSettings;
    static const lineup::Keys<T> keys{
        {"sessions"},
        {
            lineup::text_list_key("outputs", &T::outputs, lineup::kMaxStreams,
                                  "The pool: outputs with a constant bitrate.")
                .reads([](const lineup::Given& given, T& settings) {
                    settings.outputs = read_pool(given.field, given.reading);
                }),
            lineup::listen_key("rtsp", &T::rtsp, "HOST:PORT of the RTSP server. By default there is none."),
            lineup::networks_key(&T::networks,
                                 "Where unicast sessions may go and RTSP clients may come from, such as 10.20.0.0/16. "
                                 "By default loopback."),
            lineup::bitrate_key("unicast_bitrate", &T::unicast_bitrate, 0, 100 * lineup::kMaxBitrate,
                                "The most for all unicast sessions together; by default 1G."),
            lineup::duration_key("timeout", &T::timeout, 1s, 24h,
                                 "How long a client may be silent: 1s to 24h; by default 2m."),
            lineup::number_key("max_sessions", &T::max_sessions, 0, 100'000, "The most at once; by default 5000."),
            lineup::number_key("max_per_client", &T::max_per_client, 1, 100'000,
                               "The most RTSP sessions of one address; by default 8."),
        }};
    return keys;
}

lineup::Section section() {
    return {.keys = {{.description = {"content",
                                      lineup::schema::by_name(lineup::schema::mapping(content_keys()), kMaxContent),
                                      "Titles for sessions, by name: a file, or a mapping with `file`."},
                      .may_be_included = true,
                      .read = read_content},
                     {.description = {"sessions", lineup::schema::mapping(session_keys()), "On-demand sessions."},
                      .when = lineup::TopKey::When::after_outputs,
                      .read = read_sessions}},
            .alarms = {kContentFailed},
            .compare = compare_on_demand,
            .add_needs = add_on_demand_needs,
            .narrow = narrow_pool};
}

}  // namespace headroom::vod
