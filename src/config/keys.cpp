#include "config/keys.hpp"

namespace headroom::lineup {

std::vector<std::string_view> MappingDescription::names() const {
    std::vector<std::string_view> all;
    all.reserve(keys.size());
    for (const KeyDescription& key : keys) {
        all.push_back(key.name);
    }
    return all;
}

}  // namespace headroom::lineup
