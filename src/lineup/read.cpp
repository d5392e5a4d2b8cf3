#include "lineup/read.hpp"

#include <deque>

#include <fmt/format.h>
#include <yaml-cpp/yaml.h>

#include "lineup/keys.hpp"
#include "lineup/read_alert.hpp"
#include "lineup/read_carousel.hpp"
#include "lineup/read_control.hpp"
#include "lineup/read_guide.hpp"
#include "lineup/read_include.hpp"
#include "lineup/read_input.hpp"
#include "lineup/read_on_demand.hpp"
#include "lineup/read_output.hpp"
#include "lineup/read_service.hpp"
#include "lineup/read_zap.hpp"
#include "lineup/words.hpp"
#include "lineup/yaml.hpp"

namespace headroom::lineup {
namespace {

Network read_network(const Field& field) {
    const Mapping keys{field, kNetworkKeys};
    Network network;
    if (const Field* id = keys.find("id")) {
        network.id = id->number<std::uint16_t>(0, 65535).value_or(0);
    }
    if (const Field* name = keys.find("name")) {
        network.name = name->text().value_or("");
        if (tables::encode_text(network.name, SIZE_MAX).size() > 255) {
            name->fail("the name is longer than 255 bytes");
        }
    }
    return network;
}

/// The top-level keys of one file. Nothing if they cannot be made out: to read on would find faults that are not there.
std::optional<Mapping> read_top(const std::string& text, Document& document) {
    const std::size_t faults_before = document.faults->errors.size();
    const Field top = parse_document(text, document);
    if (document.faults->errors.size() > faults_before) {
        return std::nullopt;
    }
    Mapping keys{top, kLineupKeys};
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

/// The defaults of one kind, without the keys that each entry must give for itself.
Mapping read_defaults(const Mapping& defaults, std::string_view kind, std::span<const std::string_view> known,
                      std::initializer_list<std::string_view> unique) {
    const Mapping given = defaults.nested(kind, known);
    given.refuse(unique, "this belongs to one entry, so it cannot have a default");
    return given.without(unique);
}

void read_inputs(const std::vector<Mapping>& files, const Mapping& defaults, Reading& reading) {
    check_input_defaults(
        reading.input_defaults.emplace(read_defaults(defaults, "inputs", kInputKeys, {"url", "backup", "redundant"})));
    for (const Mapping& file : files) {
        for (const auto& [name, value] : reading.input_names.add(file.find("inputs"))) {
            reading.lineup.inputs.push_back(read_input(name, value, reading));
        }
    }
}

/// They are tried on a lineup of their own, so that a slate that no service takes adds no input.
void read_output_defaults(const Mapping& defaults, Reading& reading) {
    Reading trial{.folder = reading.folder, .input_names = reading.input_names};
    reading.output_defaults.emplace(
        read_defaults(defaults, "outputs", kOutputKeys,
                      {"url", "redundant", "transport_stream_id", "services", "passthrough", "stages"}));
    check_output_defaults(*reading.output_defaults, trial);
    reading.service_defaults.emplace(read_defaults(
        defaults, "services", kServiceKeys, {"program", "number", "name", "channel", "pmt_pid", "pids", "xmltv_id"}));
    check_service_defaults(*reading.service_defaults, trial);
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
    Reading reading{main.file.parent_path(), options.is_last_resort};
    Loaded loaded{.texts = {std::move(main)},
                  .is_empty = keys.field().is_empty(),
                  .names_outputs = keys.find("outputs") != nullptr && keys.find("outputs")->is_mapping(),
                  .default_state_dir = options.default_state_dir};
    reading.lineup.state_dir = options.default_state_dir;
    read_daemon_settings(keys, options.running, reading);
    if (const Field* network = keys.find("network")) {
        reading.lineup.network = read_network(*network);
    }
    if (const Field* include = keys.find("include")) {
        read_includes(*include, options, reading, loaded);
    }
    std::vector<Mapping> files{keys};
    for (auto text = loaded.texts.begin() + 1; text != loaded.texts.end() && !faults.exhausted(); ++text) {
        if (const auto file = read_top(text->content, documents.emplace_back(Document{text->file, &faults}))) {
            files.emplace_back(*file).refuse(
                {"control", "state_dir", "include", "defaults", "network", "alarms", "alert", "sessions", "zap",
                 "listings", "cluster"},
                "this belongs in the main file; an included one holds `inputs`, `outputs`, `assets`, `content` and "
                "`carousels`");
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
    const Mapping defaults = keys.nested("defaults", kDefaultsKeys);
    read_inputs(files, defaults, reading);
    const auto roots = read_carousels(files, reading);
    read_assets(files, options.running, reading);
    for (const auto& [field, root] : roots) {
        reading.put_on_air(field, root, "the root of an event");
    }
    read_content(files, reading);
    if (const Field* listings = keys.find("listings")) {
        reading.lineup.listings = read_listings(*listings, reading);
    }
    read_output_defaults(defaults, reading);
    read_outputs(files, reading);
    if (const Field* alert = keys.find("alert")) {
        read_alert(*alert, reading);
    }
    if (const Field* sessions = keys.find("sessions")) {
        reading.lineup.sessions = read_sessions(*sessions, reading);
    }
    if (const Field* zap = keys.find("zap")) {
        reading.lineup.zap = read_zap(*zap, reading);
    }
    reading.check_sent_paths();
    reading.places.check_writers();
    loaded.lineup = std::move(reading.lineup);
    return loaded;
}

}  // namespace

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
