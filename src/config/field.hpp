#pragma once

#include <filesystem>
#include <string>

#include <yaml-cpp/node/node.h>

#include "base/result.hpp"
#include "config/schema.hpp"
#include "headroom/packet.hpp"

namespace headroom::lineup {

/// What has been found wrong with the files of a lineup.
struct Faults {
    std::vector<std::string> errors;
    std::size_t values_read = 0;

    /// Whether reading on is pointless: there are many errors, or aliases have made the lineup huge.
    bool exhausted() const;
    /// For the text of a request, which has no file and no lines. There must be a fault.
    Failure first_without_place() const { return {errors.front().substr(errors.front().find(' ') + 1)}; }
};

/// A file that is being read.
struct Document {
    std::filesystem::path file;
    Faults* faults = nullptr;

    /// A fault is recorded once, with the first note that comes with it.
    void fail(int line, std::string_view message, std::string_view note = "") const;
};

struct Spot {
    const Document* document = nullptr;
    int line = 0;
};

/// One value of a YAML file, with its place. A reader that meets a fault records it and returns nothing, so
/// that one pass finds every fault.
class Field {
public:
    Field(Document& document, const YAML::Node& node, std::string path, int line);
    // Those of YAML::Node are inline in a header that is slow to compile, so only field.cpp may call them.
    Field(const Field& other);
    Field(Field&& other) noexcept;
    Field& operator=(const Field& other) = delete;
    Field& operator=(Field&& other) = delete;
    ~Field();

    Spot spot() const { return {document_, line_}; }
    /// `on line 4`, or for a spot in another file, `at FILE:4`.
    std::string way_to(Spot other) const;
    const Faults& faults() const { return *document_->faults; }
    /// This value as a default that `entry` takes; its faults then name both.
    Field applied_to(const Field& entry) const;
    bool is_default() const { return !note_.empty(); }
    bool is_mapping() const;
    bool is_empty() const;
    void fail(std::string_view cause) const;

    std::optional<std::string> text() const;
    std::optional<std::int64_t> number(std::int64_t least, std::int64_t most) const;
    std::optional<std::int64_t> bitrate(std::int64_t least, std::int64_t most) const;
    std::optional<Duration> duration(Duration least, Duration most) const;
    std::optional<Pid> pid() const;
    std::optional<bool> flag() const;
    /// The position of the word among `words`, in any letter case.
    std::optional<std::size_t> choice(std::span<const std::string_view> words) const;

    template <typename T>
    std::optional<T> number(T least, T most) const {
        const auto value = number(static_cast<std::int64_t>(least), static_cast<std::int64_t>(most));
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
    Field part(const YAML::Node& node, std::string path, int line) const;

    Document* document_;
    YAML::Node node_;
    std::string path_;
    int line_;
    std::string note_;
};

/// A mapping whose keys are all known. Their letter case, and hyphens for underscores, do not matter.
class Mapping {
public:
    /// With `short_form`, a lone value stands for that key's.
    Mapping(const Field& field, std::span<const std::string_view> keys, std::string_view short_form = "");

    /// From now on, a key that it lacks is looked for in the defaults.
    void inherit(const std::optional<Mapping>& defaults);
    Mapping without(const std::vector<std::string_view>& keys) const;
    /// The mapping under a key, which inherits from the default under that key. It is empty if there is neither.
    Mapping nested(std::string_view key, std::span<const std::string_view> keys) const;

    const Field& field() const { return field_; }
    /// Null if the key is not there.
    const Field* find(std::string_view key) const;
    const Field* require(std::string_view key) const;
    /// Fails for each of the keys that is there.
    void refuse(const std::vector<std::string_view>& keys, std::string_view cause) const;

private:
    explicit Mapping(const Field& field) : field_{field} {}

    Field field_;
    std::vector<std::pair<std::string_view, Field>> values_;  ///< Its own, then the defaults.
    bool has_unknown_key_ = false;
};

}  // namespace headroom::lineup
