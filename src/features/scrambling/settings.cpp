#include "features/scrambling/settings.hpp"

#include <fmt/format.h>

namespace headroom::scrambling {

ControlWord FixedKey::control_word() const {
    ControlWord result = random_control_word();
    std::ranges::copy(word.reveal(), result.begin());
    return result;
}

std::string CaSystem::connection_key() const {
    std::string key = fmt::format("{} {}", super_cas_id, version);
    for (const Address& ecmg : ecmgs) {
        key += " " + ecmg.text;
    }
    return key;
}

const Profile* Settings::find(const std::string& name) const {
    const auto found = std::ranges::find(profiles, name, &Profile::name);
    return found == profiles.end() ? nullptr : &*found;
}

std::string format_id(std::uint32_t id) {
    return fmt::format("0x{:08X}", id);
}

}  // namespace headroom::scrambling
