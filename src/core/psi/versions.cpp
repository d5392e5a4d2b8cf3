#include "core/psi/versions.hpp"

#include <fmt/format.h>

namespace headroom::psi {
namespace {

constexpr std::uint8_t kStepAfterCrash = 8;

/// FNV-1a, which unlike std::hash is the same in every release.
std::uint64_t digest_of(const tables::Table& table) {
    std::uint64_t digest = 0xCBF29CE484222325;
    const auto add = [&](std::uint64_t value) { digest = (digest ^ value) * 0x100000001B3; };
    for (const Bytes& body : table.bodies) {
        add(body.size());
        std::ranges::for_each(body, add);
    }
    return digest;
}

}  // namespace

std::uint8_t Versions::of(const tables::Table& table, unsigned first, std::uint16_t owner) {
    const std::uint32_t extension = static_cast<std::uint32_t>(owner) << 16U | table.extension;
    const std::uint64_t digest = digest_of(table);
    const auto [found, fresh] =
        entries_.try_emplace({table.table_id, extension}, Entry{digest, static_cast<std::uint8_t>(first)});
    Entry& entry = found->second;
    const bool changed = std::exchange(entry.digest, digest) != digest;
    entry.version = static_cast<std::uint8_t>((entry.version + (changed ? entry.step : 0)) % 32);
    entry.step = 1;
    entry.is_only_recalled = false;
    if (fresh || changed) {
        unsaved_[fmt::format("version {}/{}", table.table_id, extension)] = fmt::format("{} {}", entry.version, digest);
    }
    return entry.version;
}

bool Versions::differs_from_recalled(const tables::Table& table, std::uint16_t owner) const {
    const auto found = entries_.find({table.table_id, static_cast<std::uint32_t>(owner) << 16U | table.extension});
    return found != entries_.end() && found->second.is_only_recalled && found->second.digest != digest_of(table);
}

void Versions::recall(const mux::Memory& memory, bool after_crash) {
    for (const auto& [name, text] : mux::recall_all(memory, "version ")) {
        std::string_view key = name;
        std::string_view value = text;
        const auto table_id = static_cast<std::uint8_t>(mux::take_number(key));
        Entry& entry = entries_[{table_id, static_cast<std::uint32_t>(mux::take_number(key))}];
        entry.version = static_cast<std::uint8_t>(mux::take_number(value) % 32);
        entry.digest = mux::take_number(value);
        entry.step = after_crash ? kStepAfterCrash : 1;
        entry.is_only_recalled = true;
    }
}

bool Versions::remember(mux::Memory& memory) {
    for (const auto& [key, value] : unsaved_) {
        memory[key] = value;
    }
    return !std::exchange(unsaved_, {}).empty();
}

}  // namespace headroom::psi
