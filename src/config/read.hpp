#pragma once

#include "config/lineup.hpp"
#include "config/pattern.hpp"

namespace headroom::lineup {

struct MappingDescription;

struct Text {
    std::filesystem::path file;
    std::string content;

    bool operator==(const Text&) const = default;
};

struct Loaded {
    Lineup lineup;
    std::vector<Text> texts;        ///< The main file first, then the included ones, their bytes exactly as read.
    std::vector<Pattern> patterns;  ///< Of `include`.
    bool is_empty = false;          ///< The main file has nothing but white space and comments.
    bool names_outputs = false;     ///< It has `outputs`, even if there are none in it.
    std::filesystem::path default_state_dir;
};

struct ReadOptions {
    std::optional<std::string> text;            ///< In place of the main file's content.
    std::optional<std::vector<Text>> included;  ///< In place of what `include` would find on disk.
    const Loaded* running = nullptr;            ///< Set for text that came through the API, which is confined by it.
    std::filesystem::path default_state_dir;    ///< For a lineup that names none.
    /// Nothing else can go on air, so a `passphrase_file` that cannot be read fails only its own addresses.
    bool is_last_resort = false;
    std::optional<Text> edited;  ///< In place of that included file's content on disk.
};

/// Reads and checks a lineup. A failure has a line for each fault, as `file:line: key: cause`.
Result<Loaded> load_all(const std::filesystem::path& file, const ReadOptions& options = {});

/// The same for text in memory; `file` names it, and relative paths start at its folder.
Result<Lineup> read(const std::string& text, const std::filesystem::path& file);

/// The top-level keys, the core's and the features'.
const MappingDescription& lineup_keys();

}  // namespace headroom::lineup
