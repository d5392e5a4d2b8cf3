#pragma once

#include <string>

namespace headroom {

inline constexpr std::string_view kMask = "********";

/// What no passphrase holds as it is typed, so that its end can be found in any YAML.
inline constexpr std::string_view kEndsOfPassphrase = "&,[]{}'\" \t\r\n";

/// A passphrase, or a URL that may hold a password or a key. It converts to no string and cannot be formatted, so it
/// reaches no log, alarm or reply unless somebody calls `reveal`.
class Secret {
public:
    Secret() = default;
    explicit Secret(std::string value, std::string shown = std::string{kMask})
        : value_{std::move(value)}, shown_{std::move(shown)} {}

    bool empty() const { return value_.empty(); }
    /// Only for the library that needs it.
    const std::string& reveal() const { return value_; }
    /// What anybody may see of it.
    const std::string& shown() const { return shown_; }
    /// The same with four digits that change with it. They are of no help in guessing it, and differ in each run.
    std::string shown_with_digest() const;

    bool operator==(const Secret&) const = default;

private:
    std::string value_;
    std::string shown_;
};

/// Text that somebody has typed, up to where a secret could begin in it: the user, path or options of anything like
/// an address, and whatever follows `=`.
std::string before_any_secret(std::string_view typed);

}  // namespace headroom
