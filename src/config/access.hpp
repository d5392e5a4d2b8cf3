#pragma once

#include <set>

#include "config/read.hpp"

namespace headroom::lineup {

/// What a path is for. Backups and slates are inputs.
enum class Role { input, output, include };

/// Which paths a lineup may name. None may read its own tokens or key. One that came through the API also keeps to the
/// running lineup's folders, and to the paths that it uses already.
class Access {
public:
    Access() = default;
    /// `running` is null for a lineup that is not confined.
    Access(const std::optional<Control>& control, const std::filesystem::path& main_folder, const Loaded* running);

    /// Why it may not be used, in words that do not tell whether it exists.
    std::optional<std::string> refusal(const std::filesystem::path& path, Role role) const;
    std::optional<std::string> refusal(const Address& address, Direction direction) const;

    /// No input may read it.
    void add_secret(const std::filesystem::path& file);

private:
    void allow(const Address& address, Role role);
    void allow(const std::filesystem::path& path, Role role);

    bool confined_ = false;
    std::vector<std::filesystem::path> folders_;
    std::set<std::pair<Role, std::filesystem::path>> in_use_;
    std::set<Role> standard_streams_;
    std::set<std::string> secrets_;
};

}  // namespace headroom::lineup
