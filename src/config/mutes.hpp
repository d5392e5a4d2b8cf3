#pragma once

#include <string>
#include <vector>

namespace headroom::lineup {

/// An alarm that the operator accepts.
struct Mute {
    std::string name;
    std::string subject;  ///< Empty for all. It covers the parts of a subject too, as the services of an output.

    bool operator==(const Mute&) const = default;
};

bool is_muted(const std::vector<Mute>& mutes, std::string_view name, std::string_view subject);

template <typename T>
class Keys;
const Keys<Mute>& mute_keys();

}  // namespace headroom::lineup
