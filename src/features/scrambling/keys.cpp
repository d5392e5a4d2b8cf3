#include "features/scrambling/keys.hpp"

#include <fmt/format.h>

#include "base/text/words.hpp"
#include "features/scrambling/key_file.hpp"
#include "features/scrambling/stage/biss_descrambler.hpp"

namespace headroom::scrambling {
namespace {

using namespace std::chrono_literals;
using lineup::Given;
namespace schema = lineup::schema;

constexpr std::size_t kMostProfiles = 100;
constexpr std::size_t kMostSystems = 8;
constexpr std::size_t kMostEcmgs = 4;
constexpr std::size_t kMostCriteriaBytes = 4096;

struct ProfileNames {
    lineup::Names names{"scrambling profile", kMostProfiles};
};

void read_ecmgs(const Given& given, CaSystem& system) {
    const auto items = given.field.items(kMostEcmgs);
    if (items.empty()) {
        given.field.fail("give at least one HOST:PORT");
    }
    for (const lineup::Field& item : items) {
        const auto address = item.parsed(parse_peer);
        if (address && std::ranges::count(system.ecmgs, address->text, &Address::text) > 0) {
            item.fail("this ECMG is listed twice");
        }
        system.ecmgs.push_back(address.value_or(Address{}));
    }
}

const lineup::Keys<CaSystem>& system_keys() {
    using T = CaSystem;
    static const lineup::Keys<T> keys{
        {"caSystem"},
        {
            lineup::Key<T>{"ecmg", schema::list(schema::text(), kMostEcmgs, 1),
                           "HOST:PORT of its ECMG, and then of any that stand by."}
                .reads(read_ecmgs)
                .spelt([](const T& system) { return lineup::spell_each(system.ecmgs, &Address::text); })
                .required(),
            lineup::member_key("super_cas_id", &T::super_cas_id, schema::number(0x10000, UINT32_MAX),
                               "Its CA_system_id and its subsystem, such as 0x4AE10000.", read_long_id, format_id)
                .required(),
            lineup::member_key(
                "access_criteria", &T::access_criteria, bytes_schema(),
                "Bytes in hexadecimal, for the services that have none of their own.",
                [](const Given& given) { return read_bytes(given.field, kMostCriteriaBytes); }, spell_bytes),
            private_data_key<T>(),
            lineup::number_key("version", &T::version, 2, 3,
                               "The version of SimulCrypt that is tried first; by default 3."),
        }};
    return keys;
}

void read_systems(const Given& given, Profile& profile) {
    for (const auto& [name, value] : lineup::Names{"CA system", kMostSystems}.add(&given.field)) {
        const CaSystem system = system_keys().read(value, given.reading, {name});
        if (system.super_cas_id != 0 &&
            std::ranges::count(profile.systems, system.super_cas_id, &CaSystem::super_cas_id) > 0) {
            value.fail("another system has this super_cas_id; list a standby ECMG under that one's `ecmg`");
        }
        profile.systems.push_back(system);
    }
}

lineup::Spelt spell_systems(const Profile& profile) {
    lineup::Settings all;
    for (const CaSystem& system : profile.systems) {
        all.push_back({system.name, lineup::spell_mapping(system_keys().spell(system))});
    }
    return all.empty() ? std::nullopt : lineup::Spelt{lineup::spell_mapping(all)};
}

/// It comes after the row of the mode.
template <typename T>
lineup::Key<T> key_file_key() {
    return lineup::Key<T>{"key_file", schema::path(), "A file that holds the key of BISS in hexadecimal."}
        .reads([](const Given& given, T& into) {
            if (has_fixed_key(into.mode)) {
                into.key = read_key_file(given.field, given.reading, into.mode);
            }
        })
        .spelt_in_parts([](const T& value) {
            return lineup::Settings{
                {"key_file", lineup::if_not_empty(value.key.file.string())},
                {"key", lineup::if_not_empty(value.key.word.empty() ? "" : value.key.word.shown_with_digest())}};
        });
}

Profile read_profile(const std::string& name, const lineup::Field& field, lineup::Reading& reading) {
    const lineup::Mapping keys = profile_keys().open(field);
    Profile profile{name};
    profile_keys().read(keys, reading, profile);
    if (has_fixed_key(profile.mode)) {
        keys.require("key_file");
        keys.refuse({"systems", "crypto_period", "longest_extension", "full_keys"},
                    "BISS has one fixed key, and no CA system");
        return profile;
    }
    keys.refuse({"key_file"}, "this is for the modes biss1 and biss2");
    if (profile.mode != Mode::csa) {
        keys.refuse({"full_keys"}, "this is for the mode csa");
    }
    if (profile.systems.empty() && field.faults().errors.empty()) {
        field.fail("give at least one CA system under `systems`");
    }
    return profile;
}

void read_profiles(const std::vector<lineup::Mapping>& files, lineup::Reading& reading) {
    for (const lineup::Mapping& file : files) {
        for (const auto& [name, value] : reading.notes.edit<ProfileNames>().names.add(file.find("scrambling"))) {
            if (parse_flag(name)) {
                value.fail("this name would be taken for true or false");
            }
            Profile profile = read_profile(name, value, reading);
            reading.lineup.sections.edit<Settings>().profiles.push_back(std::move(profile));
        }
    }
}

/// One value alone is for the only system.
void read_service_criteria(const Given& given, lineup::Scramble& scramble) {
    const Profile* profile = given.reading.lineup.sections.get<Settings>().find(scramble.with);
    if (profile == nullptr) {
        return;
    }
    const auto read = [&](const lineup::Field& field) {
        return read_bytes(field, kMostCriteriaBytes).value_or(Bytes{});
    };
    if (profile->systems.empty()) {
        given.field.fail("BISS has no access criteria");
    } else if (given.field.is_mapping()) {
        lineup::Names names{"CA system"};
        std::ranges::for_each(profile->systems, [&](const CaSystem& system) { names.add(system.name); });
        for (const auto& [key, value] : given.field.entries(kMostSystems)) {
            if (const std::string name = names.find(key);
                !scramble.access_criteria.emplace(name, read(value)).second && !name.empty()) {
                key.fail("this system is given twice");
            }
        }
    } else if (profile->systems.size() == 1) {
        scramble.access_criteria[profile->systems[0].name] = read(given.field);
    } else {
        given.field.fail(
            fmt::format("say which system they are for, as in {{{}: \"01 02\"}}", profile->systems[0].name));
    }
}

lineup::Spelt spell_service_criteria(const lineup::Scramble& scramble) {
    lineup::Settings all;
    for (const auto& [system, criteria] : scramble.access_criteria) {
        all.push_back({system, spell_bytes(criteria)});
    }
    return all.empty() ? std::nullopt : lineup::Spelt{lineup::spell_mapping(all)};
}

void read_profile_name(const Given& given, lineup::Scramble& scramble) {
    const auto flag = parse_flag(given.field.text().value_or("false"));
    if (flag && *flag) {
        given.field.fail("give the name of an entry of `scrambling`");
    } else if (!flag && !given.reading.checks_defaults) {
        scramble.with = given.reading.notes.get<ProfileNames>().names.find(given.field);
    }
}

const lineup::Keys<lineup::Scramble>& scramble_keys() {
    using T = lineup::Scramble;
    static const lineup::Keys<T> keys{
        {"scramble", "with"},
        {
            lineup::text_key("with", &T::with, "The name of an entry of `scrambling`.")
                .reads(read_profile_name)
                .required(),
            lineup::Key<T>{"access_criteria",
                           schema::either(bytes_schema(), schema::by_name(bytes_schema(), kMostSystems)),
                           "Bytes in hexadecimal, by CA system."}
                .reads(read_service_criteria)
                .spelt(spell_service_criteria),
            lineup::number_key("ecm_id", &T::ecm_id, 0, 65535,
                               "The ECM_id of its ECM streams. By default its number, or another if that is in use."),
        }};
    return keys;
}

/// What its input signals of conditional access is left out, as `scrambled: false` does.
void read_scramble(const Given& given, lineup::Service& service) {
    service.scramble = scramble_keys().read(given.field, given.reading);
    if (service.scramble.with.empty()) {
        return;
    }
    if (service.scrambled == lineup::Scrambled::yes) {
        given.field.fail(
            "only a clear programme can be scrambled, but `scrambled: true` says that its input is not clear");
    }
    service.implies_clear = std::exchange(service.scrambled, lineup::Scrambled::no) != lineup::Scrambled::no;
}

lineup::Key<lineup::Service> scramble_key() {
    using lineup::Service;
    return lineup::Key<Service>{"scramble", schema::either(schema::mapping(scramble_keys()), {R"({"const": false})"}),
                                "How Headroom scrambles it: the name of an entry of `scrambling`, or false."}
        .reads(read_scramble)
        .spelt([](const Service& service) {
            const lineup::Scramble& scramble = service.scramble;
            return lineup::if_not_empty(scramble == lineup::Scramble{scramble.with}
                                            ? scramble.with
                                            : lineup::spell_mapping(scramble_keys().spell(scramble)));
        })
        .on_change([](const Service& before, const Service& after) {
            const bool swaps = !before.scramble.with.empty() && !after.scramble.with.empty() &&
                               before.scramble.with != after.scramble.with;
            return before.scramble == after.scramble ? lineup::Effect::none
                   : swaps                           ? lineup::Effect::interrupted
                                                     : lineup::Effect::replanned;
        });
}

const lineup::Keys<Descramble>& descramble_keys() {
    static constexpr std::array<std::string_view, 2> kBissNames{"biss1", "biss2"};
    static const lineup::Keys<Descramble> keys{
        {"descramble"},
        {
            lineup::member_key(
                "mode", &Descramble::mode, schema::one_of(kBissNames), "Which BISS the input has.",
                [](const Given& given) {
                    return std::optional{given.field.choice(kBissNames) == 1U ? Mode::biss2 : Mode::biss1};
                },
                [](Mode mode) { return std::string{name_of(mode)}; })
                .required(),
            key_file_key<Descramble>().required(),
        }};
    return keys;
}

lineup::Key<lineup::Input> descramble_key() {
    return lineup::Key<lineup::Input>{"descramble", schema::mapping(descramble_keys()),
                                      "Descrambles it with a key of BISS."}
        .reads([](const Given& given, lineup::Input& input) {
            input.descrambling.emplace().make = make_descrambler;
            input.descrambling->settings.set(descramble_keys().read(given.field, given.reading));
        })
        .spelt([](const lineup::Input& input) {
            return lineup::spell_if(input.descrambling, [](const lineup::Descrambling& descrambling) {
                return lineup::spell_mapping(descramble_keys().spell(descrambling.settings.get<Descramble>()));
            });
        })
        .on_change(lineup::Effect::updated)
        .unique();
}

void compare_settings(const lineup::Lineup& before, const lineup::Lineup& after, lineup::ChangeList& changes) {
    const auto& old = before.sections.get<Settings>();
    const auto& next = after.sections.get<Settings>();
    changes.add_named("scrambling", profile_keys(), old.profiles, next.profiles);
    changes.add("emmg", emmg_keys(), old.emmg.listen ? &old.emmg : nullptr, next.emmg.listen ? &next.emmg : nullptr);
}

void add_scrambling_needs(const lineup::Lineup& lineup, lineup::Needs& needs) {
    const auto& settings = lineup.sections.get<Settings>();
    for (const Profile& profile : settings.profiles) {
        needs.descriptors += profile.systems.size() * kMostEcmgs;
    }
    if (settings.emmg.listen) {
        needs.listeners.emplace_back("emmg.listen", *settings.emmg.listen);
        needs.descriptors += 2 + settings.emmg.clients.size();
    }
}

}  // namespace

std::optional<Bytes> read_bytes(const lineup::Field& field, std::size_t most) {
    auto bytes = field.parsed(parse_hex);
    if (bytes && bytes->size() > most) {
        field.fail(fmt::format("it holds at most {} bytes", most));
    }
    return bytes;
}

/// YAML takes `00` for a number, but it is read as it is typed.
lineup::Schema bytes_schema() {
    return {R"({"type": ["string", "number"]})"};
}

std::string spell_bytes(const Bytes& bytes) {
    return fmt::format("{:02X}", fmt::join(bytes, " "));
}

std::optional<std::uint32_t> read_long_id(const Given& given) {
    const std::string text = lower(given.field.text().value_or(""));
    if (text.size() == 8 && text.find_first_not_of("0123456789abcdef") == std::string::npos) {
        given.field.fail(fmt::format(
            "eight digits may be decimal or hexadecimal; write it in hexadecimal after 0x, such as 0x{}", text));
        return std::nullopt;
    }
    const auto id = given.field.number<std::uint32_t>(0, UINT32_MAX);
    if (id && *id <= UINT16_MAX) {
        given.field.fail(fmt::format("it has 32 bits, with the CA_system_id in the upper 16, as in 0x{:04X}0000",
                                     *id == 0 ? 0x4AE1 : *id));
    }
    return id;
}

const lineup::Keys<Profile>& profile_keys() {
    using T = Profile;
    static const lineup::Keys<T> keys{
        {"scramblingProfile"},
        {
            lineup::choice_key("mode", &T::mode, kModeNames, "The cipher, or a fixed key of BISS; by default csa."),
            lineup::duration_key("crypto_period", &T::crypto_period, kShortestPeriod, 1h,
                                 "How long a key lasts: 2s to 1h; by default 10s. An ECMG may ask for more."),
            lineup::duration_key("longest_extension", &T::longest_extension, 0s, 24h,
                                 "How long the keys wait for one CA system while another works; by default 5m."),
            lineup::flag_key("full_keys", &T::has_full_keys,
                             "With true, keys of CSA have 64 random bits and no checksums."),
            lineup::Key<T>{"systems", schema::by_name(schema::mapping(system_keys()), kMostSystems),
                           "The CA systems, by name."}
                .reads(read_systems)
                .spelt(spell_systems),
            key_file_key<T>(),
        }};
    return keys;
}

void warn_of_clear_passthroughs(const lineup::Lineup& lineup, const std::vector<lineup::OnAir>& /*on_air*/,
                                const lineup::Warn& warn) {
    std::set<std::string> scrambled_inputs;
    for (const lineup::Output& output : lineup.outputs) {
        for (const lineup::Service& service : output.services) {
            if (!service.scramble.with.empty()) {
                scrambled_inputs.insert(service.input);
            }
        }
    }
    for (const lineup::Output& output : lineup.outputs) {
        if (scrambled_inputs.contains(output.passthrough)) {
            warn("output " + output.name, fmt::format("it passes on input {} in the clear, which is scrambled "
                                                      "elsewhere; a passthrough cannot be scrambled",
                                                      output.passthrough));
        }
    }
}

lineup::Section section() {
    return {.keys = {{.description = {"scrambling", schema::by_name(schema::mapping(profile_keys()), kMostProfiles),
                                      "Ways of scrambling, by name. A service picks one with `scramble`."},
                      .read = read_profiles},
                     {.description = {"emmg", schema::mapping(emmg_keys()), "Who may send EMMs and private data."},
                      .when = lineup::TopKey::When::after_outputs,
                      .read = read_emmg}},
            .input_keys = {descramble_key()},
            .service_keys = {scramble_key()},
            .alarms = {kEcmgLost, kEmmgLost, kEmmsDropped, kKeyMissing},
            .compare = compare_settings,
            .add_needs = add_scrambling_needs,
            .add_warnings = warn_of_clear_passthroughs};
}

}  // namespace headroom::scrambling
