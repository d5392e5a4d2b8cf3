#include "lineup/read_service.hpp"

#include <fmt/format.h>

#include "lineup/units.hpp"
#include "lineup/words.hpp"
#include "tables/descriptor.hpp"
#include "tables/sdt.hpp"
#include "ts/wire.hpp"

namespace headroom::lineup {
namespace {

constexpr std::size_t kMaxRules = 256;
constexpr std::size_t kMaxDescriptorBytes = 512;

Result<std::string> parse_language(std::string_view text) {
    std::string code = lower(text);
    if (code.size() != 3 || code.find_first_not_of("abcdefghijklmnopqrstuvwxyz") != std::string::npos) {
        return Failure{fmt::format("{} is not a three-letter ISO 639-2 code such as eng or fra", in_quotes(text))};
    }
    return code;
}

Result<tables::ChannelNumber> parse_channel(std::string_view text, Standard standard) {
    const std::size_t point = text.find_first_of(".-");
    const auto major = parse_number(text.substr(0, point));
    if (point == std::string_view::npos) {
        const int most = standard == Standard::atsc ? 16383 : 1023;
        if (!major || *major < 1 || *major > most) {
            return Failure{fmt::format("must be from 1 to {}, not {}", most, in_quotes(text))};
        }
        return tables::ChannelNumber{static_cast<std::uint16_t>(*major)};
    }
    const auto minor = parse_number(text.substr(point + 1));
    if (standard != Standard::atsc) {
        return Failure{"a two-part channel number needs `standard: atsc`"};
    }
    if (!major || !minor || *major < 1 || *major > 999 || *minor > 999) {
        return Failure{fmt::format("must be from 1.0 to 999.999, not {}", in_quotes(text))};
    }
    return tables::ChannelNumber{static_cast<std::uint16_t>(*major), static_cast<std::uint16_t>(*minor)};
}

Result<Bytes> parse_descriptor(std::string_view text) {
    auto bytes = parse_hex(text);
    if (bytes && (bytes->size() < 2 || (*bytes)[1] + 2U != bytes->size())) {
        return Failure{"a descriptor is a tag, a length, and that many bytes"};
    }
    return bytes;
}

Match read_match(const Field& field) {
    Match match;
    if (!field.is_mapping()) {
        match.pid = field.pid();
        return match;
    }
    const Mapping keys{field, {"pid", "type", "stream_type", "language"}};
    if (const Field* pid = keys.find("pid")) {
        match.pid = pid->pid();
    }
    if (const Field* type = keys.find("type")) {
        match.kind = static_cast<tables::Kind>(type->choice(tables::kKindNames).value_or(0));
    }
    if (const Field* type = keys.find("stream_type")) {
        match.stream_type = type->number<std::uint8_t>(0, 255);
    }
    if (const Field* language = keys.find("language")) {
        match.language = language->parsed(parse_language).value_or("");
    }
    if (match == Match{} && field.document().errors.empty()) {
        field.fail("give a pid, type, stream_type or language to match");
    }
    return match;
}

class ServiceReader {
public:
    ServiceReader(const Lineup& lineup, Standard standard) : lineup_{&lineup}, standard_{standard} {}

    Service read_service(const Field& field) {
        const Mapping keys{field,
                           {"input", "program", "number", "name", "provider", "type", "pmt_pid", "descriptors",
                            "max_bitrate", "channel", "pids", "drop", "components", "priority"}};
        Service service;
        read_source(keys, service);
        read_identity(keys, service);
        read_description(keys, service);
        read_pid_rules(keys, service);
        if (const Field* bitrate = keys.find("max_bitrate")) {
            service.max_bitrate = bitrate->bitrate(1000, kMaxBitrate);
        }
        if (const Field* priority = keys.find("priority")) {
            service.priority = priority->number<int>(0, 1'000'000).value_or(0);
        }
        if (service.takes_every_program() && keys.find("program") == nullptr) {
            keys.refuse({"number", "name", "channel", "pmt_pid", "components"},
                        "this fits one service only, so say which with `program`");
        }
        return service;
    }

    Pass read_pass(const Field& field) {
        const Mapping keys{field, {"input", "pid"}};
        Pass pass;
        if (const Field* input = keys.require("input")) {
            pass.input = read_input_name(*input, *lineup_);
        }
        if (const Field* pid = keys.require("pid")) {
            pass.pid = pid->pid().value_or(kNullPid);
            if (is_made_here(pass.pid)) {
                pid->fail(fmt::format("Headroom makes the tables on PID {} itself", format_pid(pass.pid)));
            }
            claim(*pid, "PID " + format_pid(pass.pid), pass.input + format_pid(pass.pid));
        }
        return pass;
    }

private:
    struct Claim {
        int line;
        std::string owner;
    };

    bool is_made_here(Pid pid) const {
        using namespace tables;
        const bool dvb = pid == kNitPid || pid == kSdtPid || pid == kEitPid || pid == kTimePid;
        return pid == kPatPid || pid == kCatPid || (standard_ == Standard::dvb && dvb) ||
               (standard_ == Standard::atsc && pid == kPsipPid);
    }

    /// Two claims on one thing agree only if they name the same owner.
    void claim(const Field& field, const std::string& what, const std::string& owner = "") {
        const auto [first, fresh] = claims_.try_emplace(what, Claim{field.line(), owner});
        if (!fresh && (owner.empty() || owner != first->second.owner)) {
            field.fail(fmt::format("{} is already taken on line {}", what, first->second.line));
        }
    }

    std::optional<Pid> read_output_pid(const Field& field, const std::string& owner = "") {
        const auto pid = field.pid();
        const PidRange range = service_pids(standard_);
        if (pid && !range.holds(*pid)) {
            field.fail(fmt::format("PID {} is reserved; services use 0x{:04X} to 0x{:04X}, except 0x1FFB",
                                   format_pid(*pid), range.first, range.last));
        } else if (pid) {
            claim(field, "PID " + format_pid(*pid), owner);
        }
        return pid;
    }

    void read_source(const Mapping& keys, Service& service) const {
        if (const Field* input = keys.require("input")) {
            service.input = read_input_name(*input, *lineup_);
        }
        const Field* program = keys.find("program");
        const auto text = program != nullptr ? program->text() : std::nullopt;
        if (text && (text->empty() || parse_number(*text))) {
            service.program = program->number<std::uint16_t>(1, 65535);
        } else if (text) {
            service.program_name = *text;
        }
    }

    void read_identity(const Mapping& keys, Service& service) {
        if (const Field* number = keys.find("number")) {
            if ((service.number = number->number<std::uint16_t>(1, 65535))) {
                claim(*number, fmt::format("service number {}", *service.number));
            }
        }
        if (const Field* channel = keys.find("channel")) {
            service.channel = channel->parsed([&](std::string_view text) { return parse_channel(text, standard_); });
        }
        if (const Field* pid = keys.find("pmt_pid")) {
            service.pmt_pid = read_output_pid(*pid);
        }
    }

    static void read_description(const Mapping& keys, Service& service) {
        std::size_t text_size = 0;
        for (const auto& [key, text] : {std::pair{"name", &service.name}, std::pair{"provider", &service.provider}}) {
            const Field* field = keys.find(key);
            if (field == nullptr) {
                continue;
            }
            *text = field->text();
            text_size += tables::encode_text(text->value_or(""), SIZE_MAX).size();
            if (text_size > tables::kMaxServiceText) {
                field->fail(fmt::format("name and provider hold at most {} bytes together", tables::kMaxServiceText));
            }
        }
        if (const Field* type = keys.find("type")) {
            service.type = type->number<std::uint8_t>(1, 255);
        }
        if (const Field* list = keys.find("descriptors")) {
            for (const Field& item : list->items(kMaxRules)) {
                Writer{service.descriptors}.bytes(item.parsed(parse_descriptor).value_or(Bytes{}));
            }
            if (service.descriptors.size() > kMaxDescriptorBytes) {
                list->fail(fmt::format("the descriptors hold more than {} bytes", kMaxDescriptorBytes));
            }
        }
    }

    void read_pid_rules(const Mapping& keys, Service& service) {
        if (const Field* pids = keys.find("pids")) {
            for (const auto& [key, value] : pids->entries(kMaxRules)) {
                const auto from = key.pid();
                const auto to = from ? read_output_pid(value, service.input + format_pid(*from)) : std::nullopt;
                if (to && !service.pids.emplace(*from, *to).second) {
                    key.fail(fmt::format("PID {} is mapped twice", format_pid(*from)));
                }
            }
        }
        if (const Field* drop = keys.find("drop")) {
            std::ranges::transform(drop->items(kMaxRules), std::back_inserter(service.drop), read_match);
        }
        if (const Field* components = keys.find("components")) {
            for (const Field& item : components->items(kMaxRules)) {
                const Mapping rule{item, {"match", "pid"}};
                const Field* match = rule.require("match");
                const Field* pid = rule.require("pid");
                if (match != nullptr && pid != nullptr) {
                    service.components.push_back({read_match(*match), read_output_pid(*pid).value_or(kNullPid)});
                }
            }
        }
    }

    const Lineup* lineup_;
    Standard standard_;
    std::map<std::string, Claim> claims_;
};

}  // namespace

std::string read_input_name(const Field& field, const Lineup& lineup) {
    const auto found = field.parsed([&](std::string_view name) -> Result<std::string> {
        const auto same = [&](const Input& input) { return lower(input.name) == lower(name); };
        if (const Input* exact = lineup.find_input(name)) {
            return exact->name;
        }
        if (const auto input = std::ranges::find_if(lineup.inputs, same); input != lineup.inputs.end()) {
            return input->name;
        }
        const std::vector<std::string_view> names = [&] {
            std::vector<std::string_view> all;
            std::ranges::transform(lineup.inputs, std::back_inserter(all), &Input::name);
            return all;
        }();
        return Failure{
            fmt::format("there is no input {}; {}", in_quotes(name),
                        names.empty() ? "the lineup has none" : "the nearest is " + in_quotes(nearest(name, names)))};
    });
    return found.value_or("");
}

void read_services(const Mapping& keys, const Lineup& lineup, Output& output) {
    ServiceReader reader{lineup, output.standard};
    if (const Field* services = keys.find("services")) {
        for (const Field& item : services->items(kMaxServices)) {
            output.services.push_back(reader.read_service(item));
        }
    }
    if (const Field* pass = keys.find("pass")) {
        for (const Field& item : pass->items(kMaxRules)) {
            output.pass.push_back(reader.read_pass(item));
        }
    }
}

}  // namespace headroom::lineup
