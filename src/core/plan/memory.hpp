#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace headroom::mux {

/// What must outlive a restart, as UTF-8 keys and values. They are stored as they are, so their form is a stored
/// format: docs/internals/architecture.md lists it.
using Memory = std::map<std::string, std::string>;

/// By owner: `network`, `input NAME` or `output NAME`.
using Memories = std::map<std::string, Memory>;

/// What is known from before.
struct PersistentState {
    Memories memories;
    bool after_crash = false;  ///< They may lack the last changes that went on air.

    Memory of(const std::string& owner) const {
        const auto found = memories.find(owner);
        return found == memories.end() ? Memory{} : found->second;
    }
};

/// The entries whose keys start so, without that start.
Memory recall_all(const Memory& memory, const std::string& prefix);
/// Replaces them. True if that changed anything.
bool remember_all(Memory& memory, const std::string& prefix, const Memory& entries);
/// Takes a decimal number and the one character after it off the text. Anything else reads as zero.
std::uint64_t take_number(std::string_view& text);

}  // namespace headroom::mux
