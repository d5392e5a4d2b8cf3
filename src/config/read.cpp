#include "config/read.hpp"

#include <deque>

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include "base/text/words.hpp"
#include "config/keys.hpp"
#include "config/read_alert.hpp"
#include "config/read_control.hpp"
#include "config/read_include.hpp"
#include "config/read_input.hpp"
#include "config/read_network.hpp"
#include "config/read_output.hpp"
#include "config/read_service.hpp"
#include "config/section.hpp"
#include "config/yaml.hpp"

namespace headroom::lineup {
namespace {

/// The top-level keys of one file. Nothing if they cannot be made out: to read on would find faults that are not there.
std::optional<Mapping> read_top(const std::string& text, Document& document) {
    const std::size_t faults_before = document.faults->errors.size();
    const Field top = parse_document(text, document);
    if (document.faults->errors.size() > faults_before) {
        return std::nullopt;
    }
    Mapping keys = lineup_keys().open(top);
    if (!top.is_mapping() && !top.is_empty()) {
        return std::nullopt;
    }
    if (const Field* version = keys.find("version")) {
        if (version->number<int>(1, 1'000'000) > kFormatVersion) {
            version->fail(fmt::format("this release reads lineups of version {}", kFormatVersion));
        }
    }
    return keys;
}

const MappingDescription& defaults_keys() {
    static const MappingDescription keys{
        .name = "defaults",
        .keys = {{"inputs", schema::defaults(input_keys()), "Keys for every input that lacks them."},
                 {"outputs",
                  schema::both(schema::defaults(output_keys()),
                               {R"({"properties": {"delivery": {"propertyNames": {"not": {"const": "frequency"}}}}})"}),
                  "Keys for every output that lacks them."},
                 {"services", schema::defaults(service_keys()), "Keys for every service that lacks them."}}};
    return keys;
}

/// The defaults of one kind, without the keys that each entry must give for itself. They are checked whether or not any
/// entry takes them, and on a lineup of their own, so that a slate that no service takes adds no input.
template <typename Entry>
Mapping read_defaults(const Mapping& defaults, std::string_view kind, const Keys<Entry>& keys, const Reading& reading) {
    std::vector<std::string_view> unique;
    for (const KeyDescription& key : keys.keys) {
        if (key.is_unique) {
            unique.push_back(key.name);
        }
    }
    const Mapping given = defaults.nested(kind, keys.names());
    given.refuse(unique, "this belongs to one entry, so it cannot have a default");
    Mapping usable = given.without(unique);
    const Output any_output{.standard = Standard::mpeg};  // It reserves the fewest PIDs.
    Reading trial{
        .folder = reading.folder, .output = &any_output, .checks_defaults = true, .input_names = reading.input_names};
    Entry unused;
    keys.read(usable, trial, unused);
    return usable;
}

void read_inputs(const std::vector<Mapping>& files, Reading& reading) {
    for (const Mapping& file : files) {
        for (const auto& [name, value] : reading.input_names.add(file.find("inputs"))) {
            reading.lineup.inputs.push_back(read_input(name, value, reading));
        }
    }
}

std::vector<TopKey> feature_keys() {
    std::vector<TopKey> all;
    for (const Section* section : sections()) {
        std::ranges::copy(section->keys, std::back_inserter(all));
    }
    return all;
}

void read_feature_keys(TopKey::When when, const std::vector<Mapping>& files, Reading& reading) {
    for (const TopKey& key : feature_keys()) {
        if (key.when == when) {
            key.read(files, reading);
        }
    }
}

std::vector<std::string_view> keys_of_included_files() {
    std::vector<std::string_view> names{"inputs", "outputs"};
    for (const TopKey& key : feature_keys()) {
        if (key.may_be_included) {
            names.push_back(key.description.name);
        }
    }
    return names;
}

std::string list_included_keys() {
    const auto names = keys_of_included_files();
    return fmt::format("`{}` and `{}`", fmt::join(names.begin(), names.end() - 1, "`, `"), names.back());
}

void refuse_main_keys(const Mapping& included) {
    std::vector<std::string_view> names = lineup_keys().names();
    const auto allowed = keys_of_included_files();
    std::erase_if(names,
                  [&](std::string_view name) { return name == "version" || std::ranges::count(allowed, name) > 0; });
    included.refuse(names, "this belongs in the main file; an included one holds " + list_included_keys());
}

/// Whether what is sent to one address comes back in at the other.
bool comes_back(const Address& sent, const Address& read) {
    const bool takes_any = read.host == "0.0.0.0" || read.host == "::";
    return sent.is_udp() && read.is_udp() && sent.port == read.port && sent.interface == read.interface &&
           read.source.empty() && (sent.host == read.host || (takes_any && is_loopback(sent.host)));
}

void refuse_feedback(const Field& field, const Output& output, const Lineup& lineup) {
    for (const std::string& name : output.inputs()) {
        const Input* input = lineup.find_input(name);
        for (const Address& read : input != nullptr ? input->addresses() : std::vector<Address>{}) {
            if (std::ranges::any_of(output.addresses, [&](const Address& sent) { return comes_back(sent, read); })) {
                field.fail(fmt::format("it sends to {}, where its own input '{}' listens", in_quotes(read.text), name));
            }
        }
    }
}

void read_outputs(const std::vector<Mapping>& files, Reading& reading) {
    std::map<std::pair<std::uint16_t, std::uint16_t>, std::string> taken;
    for (const Mapping& file : files) {
        for (const auto& [name, value] : reading.output_names.add(file.find("outputs"))) {
            const Output& output = reading.lineup.outputs.emplace_back(read_output(name, value, reading));
            refuse_feedback(value, output, reading.lineup);
            if (!output.names_transport_stream_id) {
                continue;
            }
            const auto [first, fresh] =
                taken.try_emplace({output.original_network_id, output.transport_stream_id}, name);
            if (!fresh && output.standard != Standard::mpeg) {
                value.fail(fmt::format("transport_stream_id {} is also that of output '{}'", output.transport_stream_id,
                                       first->second));
            }
        }
    }
    if (const Field* network = files.front().find("network")) {
        read_other_multiplexes(*network, reading);
    }
    for (const OtherMultiplex& other : reading.lineup.network.others) {
        taken.try_emplace({*other.original_network_id, other.transport_stream_id});
    }
    std::uint16_t next = 0;
    for (Output& output : reading.lineup.outputs) {
        if (!output.names_transport_stream_id && output.passthrough.empty()) {
            do {
                output.transport_stream_id = ++next;
            } while (taken.contains({output.original_network_id, next}));
        }
    }
}

Loaded read_lineup(Text main, const ReadOptions& options, Faults& faults) {
    std::deque<Document> documents{{main.file, &faults}};  // Fields point to them.
    const auto top = read_top(main.content, documents.front());
    if (!top) {
        return {};
    }
    const Mapping& keys = *top;
    Reading reading{main.file.parent_path(), options.is_last_resort, options.running};
    Loaded loaded{.texts = {std::move(main)},
                  .is_empty = keys.field().is_empty(),
                  .names_outputs = keys.find("outputs") != nullptr && keys.find("outputs")->is_mapping(),
                  .default_state_dir = options.default_state_dir};
    reading.lineup.state_dir = options.default_state_dir;
    read_daemon_settings(keys, reading);
    read_feature_keys(TopKey::When::first, {keys}, reading);
    if (const Field* network = keys.find("network")) {
        read_network(*network, reading);
    }
    if (const Field* include = keys.find("include")) {
        read_includes(*include, options, reading, loaded);
    }
    std::vector<Mapping> files{keys};
    for (auto text = loaded.texts.begin() + 1; text != loaded.texts.end() && !faults.exhausted(); ++text) {
        if (const auto file = read_top(text->content, documents.emplace_back(Document{text->file, &faults}))) {
            refuse_main_keys(files.emplace_back(*file));
        }
    }
    if (files.size() < loaded.texts.size()) {
        return {};
    }
    protect_files(loaded, reading.places);
    if (options.running != nullptr) {
        protect_files(*options.running, reading.places);
        reading.places.protect_all_but(files_written(options.running->lineup));
    }
    const Mapping defaults = keys.nested("defaults", defaults_keys().names());
    reading.input_defaults.emplace(read_defaults(defaults, "inputs", input_keys(), reading));
    read_inputs(files, reading);
    read_feature_keys(TopKey::When::before_outputs, files, reading);
    reading.output_defaults.emplace(read_defaults(defaults, "outputs", output_keys(), reading));
    reading.service_defaults.emplace(read_defaults(defaults, "services", service_keys(), reading));
    read_outputs(files, reading);
    if (const Field* alert = keys.find("alert")) {
        read_alert(*alert, reading);
    }
    read_feature_keys(TopKey::When::after_outputs, files, reading);
    reading.check_sent_paths();
    reading.places.check_writers();
    loaded.lineup = std::move(reading.lineup);
    return loaded;
}

}  // namespace

const MappingDescription& lineup_keys() {
    static const auto keys = [] {
        MappingDescription all{
            .keys = {
                {"version", {fmt::format(R"({{"const": {}}})", kFormatVersion)}, "The version of the format."},
                {"control", schema::mapping(control_keys()), "The API. Without this key there is none."},
                {"state_dir", schema::path(), "The folder for what outlives a restart."},
                {"include", schema::list(schema::path(), kMaxStreams),
                 "Paths and globs of files with more " + list_included_keys() + "."},
                {"defaults", schema::mapping(defaults_keys()), "Keys for the entries that lack them."},
                {"network", schema::mapping(network_keys()),
                 "What all multiplexes say of the network: its id, its local time, and how channels are numbered."},
                {"alarms", schema::mapping(alarms_keys()), "Where alarms go besides the log, and which are muted."},
                {"inputs", schema::by_name(schema::mapping(input_keys()), kMaxStreams),
                 "By name: an address, or a mapping with `url`."},
                {"outputs",
                 schema::by_name(schema::both(schema::mapping(output_keys()),
                                              {R"({"properties": {"delivery": {"required": ["frequency"]}}})"}),
                                 kMaxStreams),
                 "By name."},
                {"alert", schema::mapping(alert_keys()), "The emergency override, which the API starts."}}};
        for (const TopKey& key : feature_keys()) {
            all.keys.push_back(key.description);
        }
        return all;
    }();
    return keys;
}

Result<Loaded> load_all(const std::filesystem::path& file, const ReadOptions& options) {
    auto text = options.text ? Result<std::string>{*options.text} : read_file(file);
    if (!text) {
        return text.failure();
    }
    if (text->size() > kMaxFileSize) {
        return Failure{fmt::format("{}: a lineup is at most {} MiB", printable(file.string()), kMaxFileSize >> 20U)};
    }
    Faults faults;
    Loaded loaded = read_lineup({file, std::move(*text)}, options, faults);
    if (!faults.errors.empty()) {
        return Failure{fmt::format("{}", fmt::join(faults.errors, "\n"))};
    }
    return loaded;
}

Result<Lineup> read(const std::string& text, const std::filesystem::path& file) {
    auto loaded = load_all(file, {.text = text});
    return loaded ? Result<Lineup>{std::move(loaded->lineup)} : loaded.failure();
}

}  // namespace headroom::lineup
