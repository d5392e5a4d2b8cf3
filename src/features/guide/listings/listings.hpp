#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace headroom::guide {

/// Programmes as plain values. Text is UTF-8, and times are seconds since 1970.

struct Wording {
    std::string language;  ///< ISO 639-2; empty if it is not given.
    std::string title;
    std::string subtitle;
    std::string synopsis;
};

struct Programme {
    std::int64_t start = 0;
    std::int64_t stop = 0;
    bool stop_is_guessed = false;
    std::uint8_t genre = 0;     ///< The content nibbles of EN 300 468, 6.2.9; zero if unknown.
    std::uint8_t age = 0;       ///< The least that a viewer should have.
    std::uint8_t advisory = 0;  ///< In the ratings of the United States, 16 times the dimension and the value; or zero.
    std::optional<unsigned> clump;  ///< Its place among programmes that share one slot.
    std::vector<Wording> wordings;  ///< At least one.

    /// In the order of `languages`; one without a language counts as the first. If it has none of them, or none is
    /// asked for, all in its own order.
    std::vector<const Wording*> in(const std::vector<std::string>& languages) const;
};

struct Channel {
    std::string id;
    std::string name;
    std::vector<Programme> programmes;

    /// Puts them in order. Each ends by the start of the next. Of two that start together the later given stays, but
    /// those of a clump become one that names them all.
    void tidy();
};

struct Listings {
    std::vector<std::shared_ptr<const Channel>> channels;  ///< In the order of their files.
    std::map<std::string, std::size_t> places;             ///< By their ids in lower case.

    /// Null if it has none.
    const Channel* find(const std::string& id) const;
    /// Its programmes go over those that are there.
    void add(const std::shared_ptr<const Channel>& channel);
};

}  // namespace headroom::guide
