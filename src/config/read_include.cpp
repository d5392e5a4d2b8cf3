#include "config/read_include.hpp"

#include <fmt/format.h>

#include "base/text/paths.hpp"
#include "base/text/words.hpp"
#include "config/yaml.hpp"

namespace headroom::lineup {
namespace {

constexpr std::size_t kMaxIncluded = 1000;

class Includer {
public:
    Includer(const Access& access, const ReadOptions& options, std::vector<Text>& texts)
        : access_{&access},
          running_{options.running},
          edited_{&options.edited},
          texts_{&texts},
          seen_{identity_of(texts.front().file)} {}

    void add_matches(const Field& field, const Pattern& pattern) {
        const std::string shown = in_quotes(field.text().value_or(""));
        const auto files =
            pattern.is_glob() ? search(pattern) : Search::Paths{(pattern.root / pattern.name).lexically_normal()};
        if (!files) {
            field.fail(fmt::format("{} {}", shown, files.error()));
            return;
        }
        for (auto file = files->begin(); file != files->end() && !is_full_; ++file) {
            std::error_code ignored;
            if (const auto refusal = access_->refusal(*file, Role::include)) {
                field.fail(fmt::format("{} {}", shown, *refusal));
            } else if (!pattern.is_glob() || !std::filesystem::is_directory(*file, ignored)) {
                add_file(field, *file);
            }
        }
    }

    void add_given(const Field& field, const Text& text) {
        if (const auto refusal = access_->refusal(text.file, Role::include)) {
            field.fail(fmt::format("{} {}", in_quotes(text.file.string()), *refusal));
        } else {
            add_text(field, text);
        }
    }

private:
    /// A pattern that is running already may search where it does; only what it finds is then in question.
    Result<Search::Paths> search(const Pattern& pattern) {
        Search::Guard guard;
        if (running_ != nullptr && std::ranges::find(running_->patterns, pattern) == running_->patterns.end()) {
            guard = [this](const std::filesystem::path& folder) { return access_->refusal(folder, Role::include); };
        }
        return search_.files(pattern, guard);
    }

    void add_file(const Field& field, const std::filesystem::path& file) {
        if (!seen_.insert(identity_of(file)).second) {
            return;
        }
        std::error_code ignored;
        const auto status = std::filesystem::status(file, ignored);
        if (std::filesystem::exists(status) && !std::filesystem::is_regular_file(status)) {
            field.fail(printable(file.string()) + " is not a regular file");
        } else if (*edited_ && identity_of((*edited_)->file) == identity_of(file)) {
            add_text(field, {file, (*edited_)->content});
        } else if (auto content = read_file(file)) {
            add_text(field, {file, std::move(*content)});
        } else {
            field.fail(content.error());
        }
    }

    void add_text(const Field& field, Text text) {
        size_ += text.content.size();
        is_full_ = texts_->size() > kMaxIncluded || size_ > kMaxFileSize;
        if (is_full_) {
            field.fail(
                fmt::format("at most {} files are included, of {} MiB together", kMaxIncluded, kMaxFileSize >> 20U));
        } else {
            texts_->push_back(std::move(text));
        }
    }

    const Access* access_;
    const Loaded* running_;
    const std::optional<Text>* edited_;
    std::vector<Text>* texts_;
    std::set<std::string> seen_;
    Search search_;
    std::size_t size_ = 0;
    bool is_full_ = false;
};

}  // namespace

void read_includes(const Field& field, const ReadOptions& options, Reading& reading, Loaded& loaded) {
    Includer includer{reading.access, options, loaded.texts};
    for (const Field& item : field.items(kMaxIncluded)) {
        const auto pattern = item.parsed([&](std::string_view text) { return Pattern::parse(text, reading.folder); });
        if (!pattern) {
            continue;
        }
        loaded.patterns.push_back(*pattern);
        if (!options.included) {
            includer.add_matches(item, *pattern);
        }
    }
    if (options.included) {
        for (const Text& text : *options.included) {
            includer.add_given(field, text);
        }
    }
}

void protect_files(const Loaded& loaded, Places& places) {
    for (const Text& text : loaded.texts) {
        const bool is_main = &text == loaded.texts.data();
        places.protect(text.file, is_main ? "the lineup" : "the included file " + in_quotes(text.file.string()));
    }
    Search search;
    for (const Pattern& pattern : loaded.patterns) {
        const auto folders = search.folders(pattern);
        for (const std::filesystem::path& folder : folders ? *folders : Search::Paths{}) {
            places.protect_name(folder, pattern.name);
        }
    }
}

}  // namespace headroom::lineup
