#include <fmt/format.h>

#include "features/scrambling/keys.hpp"
#include "features/scrambling/stage/output_scrambler.hpp"

namespace headroom::scrambling {
namespace {

constexpr std::size_t kMostClients = 32;

std::string read_emm_output(const lineup::Given& item) {
    std::string name = item.reading.output_names.find(item.field);
    const auto& outputs = item.reading.lineup.outputs;
    if (const auto output = std::ranges::find(outputs, name, &lineup::Output::name);
        output != outputs.end() && !output->passthrough.empty()) {
        item.field.fail("a passthrough cannot carry EMMs");
    }
    return name;
}

const lineup::Keys<EmmClient>& client_keys() {
    using T = EmmClient;
    static const lineup::Keys<T> keys{
        {"emmgClient"},
        {
            lineup::member_key("client_id", &T::id, lineup::schema::number(0x10000, UINT32_MAX),
                               "What it calls itself. The upper 16 bits are its CA_system_id.", read_long_id, format_id)
                .required(),
            lineup::pid_key("pid", &T::pid, "The PID of its EMMs.").required(),
            lineup::bitrate_key("bitrate", &T::bitrate, 10'000, 10'000'000,
                                "The most that it may send: 10k to 10M; by default 200k."),
            lineup::list_key("outputs", &T::outputs, lineup::schema::text(), lineup::kMaxStreams,
                             "Where they go. By default to every output that scrambles for its CA system.",
                             read_emm_output),
            private_data_key<T>(),
        }};
    return keys;
}

bool scrambles_for(const std::vector<Profile>& profiles, const EmmClient& client) {
    return std::ranges::any_of(profiles, [&](const Profile& profile) {
        return std::ranges::count(profile.systems, client.system_id(), &CaSystem::id) > 0;
    });
}

Settings& part_of(lineup::Output& output) {
    if (!output.conditional_access) {
        output.conditional_access.emplace().make = make_scrambler;
    }
    return output.conditional_access->settings.edit<Settings>();
}

void give_profiles(lineup::Output& output, const lineup::Lineup& lineup) {
    constexpr std::int64_t kUsualEcmRate = 25 * kPacketBits / 2;
    for (lineup::Service& service : output.services) {
        if (const Profile* profile = lineup.sections.get<Settings>().find(service.scramble.with)) {
            if (Settings& part = part_of(output); part.find(profile->name) == nullptr) {
                part.profiles.push_back(*profile);
            }
            output.conditional_access->usual_rate += kUsualEcmRate * std::ssize(profile->systems);
        }
        const lineup::Input* input = lineup.find_input(service.input);
        if (input != nullptr && input->descrambling && service.scrambled == lineup::Scrambled::as_signalled) {
            service.scrambled = lineup::Scrambled::no;
            service.implies_clear = true;
        }
    }
}

void give_client(const lineup::Field& field, const EmmClient& client, lineup::Output& output) {
    const bool is_carried = !client.outputs.empty()
                                ? std::ranges::count(client.outputs, output.name) > 0
                                : output.conditional_access && scrambles_for(part_of(output).profiles, client);
    if (!is_carried) {
        return;
    }
    if (!lineup::service_pids(output.standard).holds(client.pid)) {
        field.fail(fmt::format("PID {} is reserved in output '{}'", format_pid(client.pid), output.name));
    } else if (output.claims().pids.contains(client.pid)) {
        field.fail(fmt::format("PID {} is already taken in output '{}'", format_pid(client.pid), output.name));
    } else if (client.rate_on_air() > output.bitrate.value_or(lineup::kMaxBitrate) / 2) {
        field.fail(fmt::format("its bitrate would take over half of output '{}'", output.name));
    }
    part_of(output).emmg.clients.push_back(client);
    output.conditional_access->pids.insert(client.pid);
    output.conditional_access->usual_rate += client.rate_on_air();
}

void read_clients(const lineup::Given& given, EmmgSettings& emmg) {
    lineup::Lineup& lineup = given.reading.lineup;
    for (const lineup::Field& item : given.field.items(kMostClients)) {
        const EmmClient client = client_keys().read(item, given.reading);
        if (!item.faults().errors.empty()) {
            continue;
        }
        if (std::ranges::count(emmg.clients, client.id, &EmmClient::id) > 0) {
            item.fail("another client has this client_id");
        } else if (client.outputs.empty() && !scrambles_for(lineup.sections.get<Settings>().profiles, client)) {
            item.fail(fmt::format("no system under `scrambling` has the CA_system_id 0x{:04X}, so name its `outputs`",
                                  client.system_id()));
        }
        for (lineup::Output& output : lineup.outputs) {
            give_client(item, client, output);
        }
        emmg.clients.push_back(client);
    }
}

}  // namespace

const lineup::Keys<EmmgSettings>& emmg_keys() {
    using T = EmmgSettings;
    static const lineup::Keys<T> keys{
        {"emmg"},
        {
            lineup::listen_key("listen", &T::listen, "HOST:PORT for the EMMGs, by TCP and UDP.").required(),
            lineup::networks_key(&T::networks, "Where they may be, such as 192.0.2.0/24.").required(),
            lineup::list_key("clients", &T::clients, client_keys(), kMostClients, "Those that may send.")
                .reads(read_clients)
                .required(),
        }};
    return keys;
}

void read_emmg(const std::vector<lineup::Mapping>& files, lineup::Reading& reading) {
    for (lineup::Output& output : reading.lineup.outputs) {
        give_profiles(output, reading.lineup);
    }
    if (const lineup::Field* field = files.front().find("emmg")) {
        EmmgSettings emmg = emmg_keys().read(*field, reading);
        if ((emmg.networks.empty() || emmg.clients.empty()) && field->faults().errors.empty()) {
            field->fail("give at least one network and one client");
        }
        reading.lineup.sections.edit<Settings>().emmg = std::move(emmg);
    }
}

}  // namespace headroom::scrambling
