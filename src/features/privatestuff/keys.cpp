#include "config/keys.hpp"

#include <algorithm>
#include <array>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <fmt/format.h>

#include "config/field.hpp"
#include "config/key_kinds.hpp"
#include "config/lineup.hpp"
#include "config/read_stage.hpp"
#include "config/reading.hpp"
#include "config/schema.hpp"
#include "config/section.hpp"
#include "config/spelling.hpp"
#include "config/stage_settings.hpp"
#include "core/stage/stage.hpp"
#include "features/privatestuff/settings.hpp"
#include "features/privatestuff/stage/private_stage.hpp"
#include "headroom/packet.hpp"

namespace headroom::privatestuff {

namespace {

constexpr std::array<std::string_view, 3> kSources{"adaptation", "video", "nulls"};

PrivateStageSettings::Sources read_private_sources(const lineup::Field& field) {
    std::array<bool, kSources.size() + 1> chosen{};
    const std::vector<lineup::Field> items = field.items(2 * kSources.size());
    for (const lineup::Field& item : items) {
        chosen[item.choice(kSources).value_or(kSources.size())] = true;
    }
    if (items.empty()) {
        field.fail("name any of adaptation, video and nulls");
    }
    return {chosen[0], chosen[1], chosen[2]};
}

std::filesystem::path read_sent_file(const lineup::Given& item) {
    std::filesystem::path path = item.reading.path(item.field);
    item.reading.put_on_air(item.field, path, "the files of privatestuff");
    return path;
}

const lineup::Keys<PrivateStageSettings>& private_stage_keys() {
    using T = PrivateStageSettings;
    constexpr std::size_t kMaxPaths = 64;
    static const lineup::Keys<T> keys{
        {"privatestuff", "files"},
        {
            lineup::list_key("files", &T::files, lineup::schema::path(), kMaxPaths,
                             "Files and folders that are sent in rotation.", read_sent_file),
            lineup::Key<T>{"from", lineup::schema::list(lineup::schema::one_of(kSources), kSources.size()),
                           "What is reclaimed; by default adaptation."}
                .reads([](const lineup::Given& given, T& stage) { stage.from = read_private_sources(given.field); })
                .spelt([](const T& stage) { return lineup::spell_list(stage.from.names()); }),
            lineup::stage_service_key<T>("The one service that carries it; by default all do."),
            // ETSI TS 101 154, annex D, leaves these tags to users.
            lineup::number_key("tag", &T::tag, 0xA0, 0xFE, "The tag of its fragments; by default 0xF5.")
                .spelt([](const T& stage) { return fmt::format("0x{:02X}", stage.tag); }),
            lineup::data_pid_key<T>("The PID that NULL packets are turned into."),
        }};
    return keys;
}

lineup::Stage read_private_stage(const lineup::Field& field, lineup::Reading& reading) {
    const lineup::Mapping keys = private_stage_keys().open(field);
    PrivateStageSettings stage{.output = reading.output->name};
    private_stage_keys().read(keys, reading, stage);
    if (!stage.from.nulls) {
        keys.refuse({"pid"}, "this is for `from: nulls`");
    }
    for (const auto* other : lineup::stages_of<PrivateStageSettings>(*reading.output)) {
        if (!other->service || !stage.service || other->service == stage.service) {
            field.fail(
                "a service has one privatestuff stage; list all its files in that, or give each stage another "
                "`service`");
        }
    }
    return stage;
}

void add_private_files(const lineup::Lineup& lineup, lineup::Needs& needs) {
    for (const auto* stage : lineup::stages_of<PrivateStageSettings>(lineup)) {
        std::ranges::copy(stage->files, std::back_inserter(needs.files));
    }
}

}  // namespace

std::string PrivateStageSettings::key() const {
    return fmt::format("privatestuff {}", service.value_or(0));
}

std::string PrivateStageSettings::spell() const {
    return "privatestuff: " + lineup::spell_mapping(private_stage_keys().spell(*this));
}

std::unique_ptr<mux::Stage> PrivateStageSettings::make() const {
    return std::make_unique<PrivateStage>();
}

void PrivateStageSettings::claim(lineup::Claims& claims) const {
    claims.pids.insert(pid.value_or(kNullPid));
}

lineup::Section section() {
    return {.stages = {{{"privatestuff", lineup::schema::mapping(private_stage_keys()),
                         "Files and messages in stuffing bytes."},
                        read_private_stage}},
            .alarms = {kFilesFailed},
            .add_needs = add_private_files};
}

}  // namespace headroom::privatestuff
