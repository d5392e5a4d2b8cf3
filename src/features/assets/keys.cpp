#include "features/assets/keys.hpp"

#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string_view>

#include <fmt/format.h>

#include "base/io/unique_fd.hpp"
#include "base/net/url.hpp"
#include "base/text/secret.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "config/change_list.hpp"
#include "config/difference.hpp"
#include "config/key_kinds.hpp"
#include "config/lineup.hpp"
#include "config/read.hpp"
#include "config/read_stage.hpp"
#include "config/schema.hpp"
#include "config/spelling.hpp"
#include "config/stage_settings.hpp"
#include "core/stage/stage.hpp"
#include "features/assets/stage/assets_stage.hpp"
#include "headroom/packet.hpp"

namespace headroom::assets {

namespace {

using namespace std::chrono_literals;

constexpr int kLegalCopies = 2;  // ISO/IEC 13818-1, 2.4.3.3.
constexpr std::array<std::string_view, 2> kRepeats{"asset", "packet"};

void read_air(const lineup::Given& given, Insertion& insertion) {
    const lineup::Field& field = given.field;
    const std::string text = field.text().value_or("100%");
    if (text.ends_with('%')) {
        insertion.share = field.parsed(parse_share).value_or(1);
    } else if (const auto rate = parse_bitrate(text); rate && *rate <= 100) {
        field.fail(fmt::format("{} could be a share or a bitrate; write it like 50% or 300k", in_quotes(text)));
    } else {
        insertion.bitrate = field.bitrate(1000, lineup::kMaxBitrate);
    }
}

void read_aic(const lineup::Given& given, Insertion& insertion) {
    if (folded(given.field.text().value_or("forever")) != "forever") {
        insertion.count = given.field.number<int>(1, 1'000'000);
    }
}

void read_asset_url(const lineup::Given& given, AssetSettings& asset) {
    if (given.field.text().value_or("").find("://") != std::string::npos) {
        asset.origin = given.field.parsed(parse_http_url).value_or(Secret{});
        asset.refresh = 30s;
    } else {
        asset.path = given.reading.path(given.field);
        given.keys.refuse({"token_file", "ca_file"}, "this is for an http or https origin");
    }
}

void read_origin_token(const lineup::Given& given, AssetSettings& asset) {
    asset.token_file = given.reading.own_path(given.field);
    const auto sends_it = [&](const AssetSettings& old) {
        return old.origin == asset.origin && old.token_file == asset.token_file;
    };
    const lineup::Loaded* running = given.reading.running;
    if (running != nullptr && !asset.origin.empty() && std::ranges::none_of(assets_of(running->lineup), sends_it)) {
        given.field.fail("through the API, no token can be sent to a new place; edit the file and reload");
    }
}

const lineup::Keys<AssetSettings>& asset_keys() {
    using T = AssetSettings;
    static const lineup::Keys<T> keys{
        {"asset", "url"},
        {
            lineup::Key<T>{"url", lineup::schema::path(), "A folder, an archive, a .ts file, or an http(s) origin."}
                .reads(read_asset_url)
                .spelt([](const T& asset) {
                    return lineup::if_not_empty(asset.origin.empty() ? asset.path.string()
                                                                     : asset.origin.shown_with_digest());
                })
                .required(),
            lineup::duration_key("refresh", &T::refresh, 100ms, 24h,
                                 "How often to look for a change: 100ms to 24h; by default 1s, or 30s for an origin."),
            lineup::flag_key("compress", &T::compress,
                             "Whether files are compressed where that makes them smaller, as they are by default."),
            lineup::number_key("component_tag", &T::component_tag, 0, 255,
                               "The carousel's component_tag. By default one that follows from the name."),
            lineup::own_path_key("token_file", &T::token_file, "The file with a bearer token for the origin.")
                .reads(read_origin_token),
            lineup::path_key("ca_file", &T::ca_file, "Certificates to trust for the origin, in place of the system's."),
        }};
    return keys;
}

void read_assets(const std::vector<lineup::Mapping>& files, lineup::Reading& reading) {
    for (const lineup::Mapping& file : files) {
        for (const auto& [name, value] : reading.notes.edit<AssetNames>().names.add(file.find("assets"))) {
            AssetSettings asset = asset_keys().read(value, reading, {name});
            reading.add_secret(asset.token_file, "the token for an origin");
            reading.put_on_air(value, asset.path, fmt::format("asset '{}'", name));
            reading.lineup.sections.edit<AssetList>().entries.push_back(std::move(asset));
        }
    }
}

const lineup::Keys<AssetsStageSettings>& assets_stage_keys() {
    using T = AssetsStageSettings;
    static const lineup::Keys<T> keys{
        {"assetsStage", "asset"},
        lineup::with_keys_of(
            &T::insertion, insertion_rows(),
            {lineup::stage_service_key<T>(
                "The number of the service whose PMT announces it. By default the only or first one.")})};
    return keys;
}

lineup::Stage read_assets_stage(const lineup::Field& field, lineup::Reading& reading) {
    const lineup::Output& output = *reading.output;
    const lineup::Mapping keys = assets_stage_keys().open(field);
    AssetsStageSettings stage;
    assets_stage_keys().read(keys, reading, stage);
    check_count(keys, stage.insertion);
    if (keys.find("service") == nullptr && output.passthrough.empty() && output.services.size() != 1) {
        field.fail(output.services.empty() ? "the output has no service to carry it"
                                           : "the output has several services, so say which with `service`");
    }
    if (!stage.insertion.asset.empty() && std::ranges::count(output.stages, stage.key(), &lineup::Stage::key) > 0) {
        field.fail("an earlier stage puts this asset in this service");
    }
    return stage;
}

void compare_assets(const lineup::Lineup& before, const lineup::Lineup& after, lineup::ChangeList& changes) {
    changes.add_named("asset", asset_keys(), assets_of(before), assets_of(after));
}

void add_asset_files(const lineup::Lineup& lineup, lineup::Needs& needs) {
    for (const AssetSettings& asset : assets_of(lineup)) {
        needs.files.insert(needs.files.end(), {asset.path, asset.ca_file});
    }
}

void warn_of_unreadable(const lineup::Lineup& lineup, const std::vector<lineup::OnAir>& /*on_air*/,
                        const lineup::Warn& warn) {
    for (const AssetSettings& asset : assets_of(lineup)) {
        if (!asset.path.empty() && ::access(asset.path.c_str(), R_OK) != 0) {
            warn("asset " + asset.name, io::system_failure("cannot read " + asset.path.string()).message);
        }
    }
}

}  // namespace

std::vector<lineup::Key<Insertion>> insertion_rows() {
    using T = Insertion;
    return {
        lineup::member_key(
            "asset", &T::asset, lineup::schema::text(), "An asset's name.",
            [](const lineup::Given& given) {
                return std::optional{given.reading.notes.get<AssetNames>().names.find(given.field)};
            },
            std::identity{})
            .required(),
        lineup::Key<T>{
            "air",
            lineup::schema::either(lineup::schema::matching("^[0-9._]+ ?%$"),
                                   lineup::schema::both(lineup::schema::bitrate(), {R"({"minimum": 1000})"})),
            "The asset insertion rate: a share of the NULL packets from 0.01% to the default of 100%, or a bitrate."}
            .reads(read_air)
            .spelt(spell_air),
        lineup::number_key(
            "aic", &T::count, 1, 1'000'000,
            "The asset insertion count: how often it is sent. By default `forever`, or 2 with `repeat: packet`.")
            .reads(read_aic)
            .or_word("forever"),
        lineup::choice_key("repeat", &T::by_packet, kRepeats,
                           "Whether `aic` repeats the whole asset, as by default, or each packet.")
            .spelt([](const T& own) { return lineup::if_not_empty(own.by_packet ? "packet" : ""); }),
        lineup::Key<T>{"nonconforming", lineup::schema::flag(),
                       "Allows more than two copies of a packet, which breaks the continuity rule."},
        lineup::data_pid_key<T>("The first of its PIDs, from 0x30 to 0x1FEF. By default a free one."),
    };
}

void check_count(const lineup::Mapping& keys, Insertion& insertion) {
    const lineup::Field* nonconforming = keys.find("nonconforming");
    const bool may_break_the_rule = nonconforming != nullptr && nonconforming->flag().value_or(true);
    const lineup::Field* aic = keys.find("aic");
    if (!insertion.by_packet) {
        return;
    }
    if (aic == nullptr) {
        insertion.count = kLegalCopies;
    } else if (folded(aic->text().value_or("forever")) == "forever") {
        aic->fail("with `repeat: packet` it is a number, or the first packet would be all that is sent");
    } else if (insertion.count > kLegalCopies && !may_break_the_rule) {
        aic->fail("more than two copies of a packet break the continuity rule; add `nonconforming: true` to allow it");
    }
}

std::string spell_air(const Insertion& insertion) {
    return insertion.bitrate ? lineup::spell_rate(*insertion.bitrate) : fmt::format("{:g}%", insertion.share * 100);
}

std::string count_text(const Insertion& insertion) {
    return !insertion.count
               ? "for ever"
               : fmt::format("{} {} times", insertion.by_packet ? "each packet" : "sent", *insertion.count);
}

std::string AssetsStageSettings::key() const {
    return fmt::format("assets {} {}", service.value_or(0), lower(insertion.asset));
}

std::string AssetsStageSettings::spell() const {
    return "assets: " + lineup::spell_mapping(assets_stage_keys().spell(*this));
}

std::unique_ptr<mux::Stage> AssetsStageSettings::make() const {
    return std::make_unique<AssetsStage>();
}

void AssetsStageSettings::claim(lineup::Claims& claims) const {
    claims.pids.insert(insertion.pid.value_or(kNullPid));
}

lineup::Section section() {
    return {
        .keys = {{.description =
                      {"assets", lineup::schema::by_name(lineup::schema::mapping(asset_keys()), lineup::kMaxStreams),
                       "By name: a folder, an archive, a .ts file or an http(s) origin, or a mapping with `url`."},
                  .may_be_included = true,
                  .read = read_assets}},
        .stages = {{{"assets", lineup::schema::mapping(assets_stage_keys()), "An asset in NULL packets."},
                    read_assets_stage}},
        .alarms = {kAssetFailed},
        .compare = compare_assets,
        .add_needs = add_asset_files,
        .add_warnings = warn_of_unreadable};
}

}  // namespace headroom::assets
