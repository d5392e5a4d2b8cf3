#pragma once

#include <filesystem>
#include <string>

#include <yaml-cpp/node/node.h>

#include "headroom/packet.hpp"
#include "ts/result.hpp"

namespace headroom::lineup {

/// The file being read, and what has been found wrong with it.
struct Document {
    std::filesystem::path file;
    std::vector<std::string> errors;
    std::size_t values_read = 0;

    void fail(int line, std::string_view message);
    /// Whether reading on is pointless: there are many errors, or aliases have made the file huge.
    bool exhausted() const;
};

/// One value of a YAML file, with its place. A reader that meets a fault records it and returns nothing, so
/// that one pass finds every fault.
class Field {
public:
    Field(Document& document, const YAML::Node& node, std::string path, int line);

    int line() const { return line_; }
    const Document& document() const { return *document_; }
    bool is_mapping() const;
    bool is_empty() const;
    void fail(std::string_view cause) const;

    std::optional<std::string> text() const;
    std::optional<std::int64_t> number(std::int64_t least, std::int64_t most) const;
    std::optional<std::int64_t> bitrate(std::int64_t least, std::int64_t most) const;
    std::optional<Duration> duration(Duration least, Duration most) const;
    std::optional<Pid> pid() const;
    /// The position of the word among `words`, in any letter case.
    std::optional<std::size_t> choice(std::span<const std::string_view> words) const;

    template <typename T>
    std::optional<T> number(T least, T most) const {
        const auto value = number(std::int64_t{least}, std::int64_t{most});
        return value ? std::optional{static_cast<T>(*value)} : std::nullopt;
    }

    /// `parse` takes the text and returns a Result.
    template <typename Parse>
    auto parsed(const Parse& parse) const -> std::optional<std::remove_cvref_t<decltype(*parse(""))>> {
        const auto value = text();
        if (!value) {
            return std::nullopt;
        }
        auto result = parse(*value);
        if (!result) {
            fail(result.error());
            return std::nullopt;
        }
        return std::move(*result);
    }

    /// The items of a list. A lone value is a list of one, and empty items are skipped.
    std::vector<Field> items(std::size_t most) const;
    /// The keys and values of a mapping, in order.
    std::vector<std::pair<Field, Field>> entries(std::size_t most) const;

private:
    bool within(std::size_t most) const;

    Document* document_;
    YAML::Node node_;
    std::string path_;
    int line_;
};

/// A mapping whose keys are all known. Their letter case, and hyphens for underscores, do not matter.
class Mapping {
public:
    Mapping(const Field& field, const std::vector<std::string_view>& keys);

    /// Null if the key is not there.
    const Field* find(std::string_view key) const;
    const Field* require(std::string_view key) const;
    /// Fails for each of the keys that is there.
    void refuse(std::initializer_list<std::string_view> keys, std::string_view cause) const;

private:
    Field field_;
    std::vector<std::pair<std::string_view, Field>> values_;
    bool has_unknown_key_ = false;
};

}  // namespace headroom::lineup
