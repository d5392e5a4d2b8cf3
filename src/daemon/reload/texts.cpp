#include "daemon/reload/texts.hpp"

#include <openssl/sha.h>

#include <fmt/format.h>

#include "base/text/words.hpp"
#include "daemon/reload/files.hpp"

namespace headroom::control {
namespace {

std::string short_digest(const std::string& text) {
    std::array<unsigned char, SHA256_DIGEST_LENGTH> digest{};
    SHA256(reinterpret_cast<const unsigned char*>(text.data()), text.size(), digest.data());
    return fmt::format("{:02x}", fmt::join(std::span{digest}.first<16>(), ""));
}

Failure emptiness_of(const lineup::Text& text, bool is_main) {
    return {fmt::format("{}: it is empty; {}", printable(text.file.string()),
                        is_main ? "to take everything off air, write `outputs: {}`"
                                : "to drop what it held, delete it or leave a comment in it")};
}

}  // namespace

std::filesystem::path full_path(const std::filesystem::path& file) {
    std::error_code ignored;
    std::filesystem::path path;
    for (const std::filesystem::path& part : std::filesystem::absolute(file, ignored)) {
        path = part == "." ? path : path / part;
    }
    return path;
}

Texts with_full_paths(Texts texts) {
    for (lineup::Text& text : texts) {
        text.file = full_path(text.file);
    }
    return texts;
}

bool same_files(const std::filesystem::path& a, const std::filesystem::path& b) {
    std::error_code ignored;
    return a == b || std::filesystem::equivalent(a, b, ignored);
}

bool same_folders(const std::filesystem::path& a, const std::filesystem::path& b) {
    return a.empty() || b.empty() ? a == b : same_files(full_path(a) / "", full_path(b) / "");
}

std::filesystem::path real_path(const std::filesystem::path& file) {
    std::error_code error;
    const std::filesystem::path path = std::filesystem::weakly_canonical(full_path(file), error);
    return error ? full_path(file) : path;
}

std::set<std::filesystem::path> files_matching(const std::vector<lineup::Pattern>& patterns) {
    std::set<std::filesystem::path> all;
    lineup::Search search;
    for (const lineup::Pattern& pattern : patterns) {
        if (const auto files = search.files(pattern)) {
            std::ranges::transform(*files, std::inserter(all, all.end()), full_path);
        }
    }
    std::error_code ignored;
    std::erase_if(all, [&](const auto& file) { return std::filesystem::is_directory(file, ignored); });
    return all;
}

Texts with_included(lineup::Text main, const std::vector<lineup::Pattern>& patterns) {
    Texts texts{std::move(main)};
    std::size_t room = kLargestFileRead;
    for (const std::filesystem::path& file : files_matching(patterns)) {
        const auto content = read_regular_file(file, room);
        room -= content ? content->size() : 0;
        texts.push_back({file, content ? *content : content.error()});
    }
    return texts;
}

std::string tag_of(const Texts& texts) {
    std::map<std::filesystem::path, std::string> included;
    for (const lineup::Text& text : std::span{texts}.subspan(1)) {
        included[real_path(text.file)] = short_digest(text.content);
    }
    included.erase(real_path(texts.front().file));
    std::string all = short_digest(texts.front().content);
    for (const auto& [file, digest] : included) {
        all += short_digest(file) + digest;
    }
    return short_digest(all);
}

std::optional<Failure> find_emptied(const Texts& before, const Texts& after) {
    std::set<std::filesystem::path> filled;
    for (const lineup::Text& text : before) {
        if (!is_blank(text.content)) {
            filled.insert(full_path(text.file));
        }
    }
    for (const lineup::Text& text : after) {
        if (is_blank(text.content) && filled.contains(full_path(text.file))) {
            return emptiness_of(text, &text == after.data());
        }
    }
    return std::nullopt;
}

Result<lineup::Loaded> load_stored(const Texts& texts, const std::filesystem::path& file,
                                   const std::filesystem::path& default_state_dir, bool is_last_resort) {
    if (!same_files(texts.front().file, full_path(file))) {
        return Failure{"it is another file, " + texts.front().file.string()};
    }
    return lineup::load_all(file, {.text = texts.front().content,
                                   .included = Texts{texts.begin() + 1, texts.end()},
                                   .default_state_dir = default_state_dir,
                                   .is_last_resort = is_last_resort});
}

Result<lineup::Loaded> unless_empty(Result<lineup::Loaded> loaded) {
    return loaded && loaded->is_empty ? emptiness_of(loaded->texts.front(), true) : std::move(loaded);
}

}  // namespace headroom::control
