#include "core/plan/memory.hpp"

#include <algorithm>
#include <charconv>

namespace headroom::mux {

Memory recall_all(const Memory& memory, const std::string& prefix) {
    Memory found;
    for (auto entry = memory.lower_bound(prefix); entry != memory.end() && entry->first.starts_with(prefix); ++entry) {
        found.emplace_hint(found.end(), entry->first.substr(prefix.size()), entry->second);
    }
    return found;
}

bool remember_all(Memory& memory, const std::string& prefix, const Memory& entries) {
    const Memory before = recall_all(memory, prefix);
    if (before == entries) {
        return false;
    }
    for (const auto& [key, value] : before) {
        memory.erase(prefix + key);
    }
    for (const auto& [key, value] : entries) {
        memory[prefix + key] = value;
    }
    return true;
}

std::uint64_t take_number(std::string_view& text) {
    std::uint64_t number = 0;
    const char* end = std::from_chars(text.data(), text.data() + text.size(), number).ptr;
    text.remove_prefix(std::min<std::size_t>(end - text.data() + 1, text.size()));
    return number;
}

}  // namespace headroom::mux
