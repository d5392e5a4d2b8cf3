#include "core/plan/last_known_psi.hpp"

#include <fmt/format.h>

#include "base/text/units.hpp"
#include "mpeg/tables/component_kind.hpp"

namespace headroom::mux {
namespace {

/// A number that may be absent is stored as one more, or as zero.
template <typename Number>
std::optional<Number> take_optional(std::string_view& text) {
    const std::uint64_t stored = take_number(text);
    return stored == 0 ? std::nullopt : std::optional{static_cast<Number>(stored - 1)};
}

std::string stored_form(const Description& description) {
    const auto& channel = description.channel;
    return fmt::format("{} {} {} {} {}{}", description.type ? *description.type + 1 : 0,
                       channel ? channel->major + 1 : 0, channel && channel->minor ? *channel->minor + 1 : 0,
                       description.provider.size(), description.provider, description.name);
}

Description description_in(std::string_view text) {
    Description description{.type = take_optional<std::uint8_t>(text)};
    const auto major = take_optional<std::uint16_t>(text);
    const auto minor = take_optional<std::uint16_t>(text);
    description.channel = major ? std::optional{tables::ChannelNumber{*major, minor}} : std::nullopt;
    const std::uint64_t provider_size = take_number(text);
    description.provider = text.substr(0, provider_size);
    description.name = text.substr(description.provider.size());
    return description;
}

}  // namespace

const PmtVersion& LastKnownPsi::borrow(const std::string& id, const PmtVersion& replacement) {
    PmtVersion& pmt_version = borrowed.try_emplace(id, replacement).first->second;
    tables::Pmt pmt = *pmt_version.pmt;
    std::map<tables::Kind, int> places;
    for (const tables::Component& component : pmt.components) {
        ++places[coding_of(component, pmt).kind];
    }
    for (tables::Component component : replacement.pmt->components) {
        if (--places[coding_of(component, *replacement.pmt).kind] >= 0) {
            continue;
        }
        while (component.pid == pmt.pcr_pid ||
               std::ranges::count(pmt.components, component.pid, &tables::Component::pid) > 0) {
            component.pid = Pid{component.pid.value() + 1U};
        }
        pmt.components.push_back(component);
    }
    if (encode(pmt).bodies[0].size() <= tables::kMaxBody) {
        pmt_version.pmt = std::make_shared<const tables::Pmt>(std::move(pmt));
    }
    return pmt_version;
}

void LastKnownPsi::recall(const Memory& memory) {
    for (const auto& [name, value] : recall_all(memory, "name ")) {
        std::string_view text = value;
        names[name] = static_cast<std::uint16_t>(take_number(text));
    }
    for (const auto& [id, value] : recall_all(memory, "layout ")) {
        std::string_view text = value;
        const Pid pmt_pid{static_cast<unsigned>(take_number(text))};
        const auto bytes = parse_hex(text);
        const auto section = bytes ? Section::parse(*bytes) : std::nullopt;
        if (auto pmt = section ? tables::decode_pmt(*section) : std::nullopt) {
            layouts[id] = {0, pmt_pid, std::make_shared<const tables::Pmt>(std::move(*pmt))};
        }
    }
    for (const auto& [id, value] : recall_all(memory, "description ")) {
        descriptions[id] = description_in(value);
    }
    for (const auto& [id, value] : recall_all(memory, "copies ")) {
        for (std::string_view text = value; !text.empty();) {
            const auto copy = static_cast<int>(take_number(text));
            copies[id][copy] = static_cast<std::uint16_t>(take_number(text));
        }
    }
}

bool LastKnownPsi::remember(Memory& memory) const {
    Memory name_entries;
    for (const auto& [name, program] : names) {
        name_entries[name] = std::to_string(program);
    }
    Memory layout_entries;
    for (const auto& [id, pmt_version] : layouts) {
        const Bytes section = encode(*pmt_version.pmt).sections(0).front();
        layout_entries[id] = fmt::format("{} {:02x}", pmt_version.pmt_pid.value(), fmt::join(section, ""));
    }
    Memory copy_entries;
    for (const auto& [id, numbers] : copies) {
        for (const auto& [copy, number] : numbers) {
            copy_entries[id] += fmt::format("{}:{} ", copy, number);
        }
    }
    Memory description_entries;
    for (const auto& [id, description] : descriptions) {
        description_entries[id] = stored_form(description);
    }
    const std::array changes{
        remember_all(memory, "name ", name_entries), remember_all(memory, "description ", description_entries),
        remember_all(memory, "layout ", layout_entries), remember_all(memory, "copies ", copy_entries)};
    return std::ranges::count(changes, true) > 0;
}

}  // namespace headroom::mux
