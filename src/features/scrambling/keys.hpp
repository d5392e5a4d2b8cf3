#pragma once

#include "config/key_kinds.hpp"
#include "config/section.hpp"
#include "features/scrambling/settings.hpp"

namespace headroom::scrambling {

const lineup::Keys<Profile>& profile_keys();
const lineup::Keys<EmmgSettings>& emmg_keys();

/// Reads `emmg`, and gives each output the part of the settings that it uses.
void read_emmg(const std::vector<lineup::Mapping>& files, lineup::Reading& reading);

/// Bytes in hexadecimal, of which there may be that many.
std::optional<Bytes> read_bytes(const lineup::Field& field, std::size_t most);
std::string spell_bytes(const Bytes& bytes);
lineup::Schema bytes_schema();

template <typename T>
lineup::Key<T> private_data_key() {
    constexpr std::size_t kMost = 251;
    return lineup::member_key(
        "private_data", &T::private_data, bytes_schema(), "Bytes in hexadecimal for the end of its CA descriptor.",
        [](const lineup::Given& given) { return read_bytes(given.field, kMost); }, spell_bytes);
}

/// A number of 32 bits whose upper half is a CA_system_id.
std::optional<std::uint32_t> read_long_id(const lineup::Given& given);

void warn_of_clear_passthroughs(const lineup::Lineup& lineup, const std::vector<lineup::OnAir>& on_air,
                                const lineup::Warn& warn);

lineup::Section section();

}  // namespace headroom::scrambling
