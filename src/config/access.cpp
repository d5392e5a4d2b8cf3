#include "config/access.hpp"

#include "base/text/paths.hpp"
#include "config/section.hpp"

namespace headroom::lineup {

Access::Access(const std::optional<Control>& control, const std::filesystem::path& main_folder, const Loaded* running)
    : confined_{running != nullptr} {
    const Control settings = control.value_or(Control{});
    for (const auto& secret : {settings.token_file, settings.read_token_file, settings.tls_key}) {
        if (!secret.empty()) {
            secrets_.insert(identity_of(secret));
        }
    }
    if (running == nullptr) {
        return;
    }
    for (const auto& folder : control ? control->folders : std::vector{main_folder}) {
        if (const auto place = resolved(folder)) {
            folders_.push_back(*place);
        }
    }
    for (const Input& input : running->lineup.inputs) {
        for (const Address& address : input.addresses()) {
            allow(address, Role::input);
        }
    }
    for (const Output& output : running->lineup.outputs) {
        for (const Address& address : output.addresses) {
            allow(address, Role::output);
        }
    }
    for (const std::filesystem::path& path : needs_of(running->lineup).files) {
        allow(path, Role::input);
    }
    for (const Text& text : running->texts) {
        allow(text.file, Role::include);
    }
}

void Access::add_secret(const std::filesystem::path& file) {
    secrets_.insert(identity_of(file));
}

void Access::allow(const Address& address, Role role) {
    if (address.is_standard_stream()) {
        standard_streams_.insert(role);
    } else if (!address.is_network()) {
        allow(address.path, role);
    } else {
        allow(address.passphrase_file, Role::input);
        allow(address.http.headers_file, Role::input);
    }
}

void Access::allow(const std::filesystem::path& path, Role role) {
    if (const auto place = path.empty() ? std::nullopt : resolved(path)) {
        in_use_.emplace(role, *place);
    }
}

std::optional<std::string> Access::refusal(const std::filesystem::path& path, Role role) const {
    if (confined_) {
        const auto place = resolved(path);
        const auto holds = [&](const std::filesystem::path& folder) { return lies_within(*place, folder); };
        if (!place || (!in_use_.contains({role, *place}) && std::ranges::none_of(folders_, holds))) {
            return "leads outside control.folders, which a lineup sent through the API must keep to";
        }
    }
    if (role != Role::output && !secrets_.empty() && secrets_.contains(identity_of(path))) {
        return "would read a token or key of `control` or `cluster`";
    }
    return std::nullopt;
}

std::optional<std::string> Access::refusal(const Address& address, Direction direction) const {
    const Role role = direction == Direction::input ? Role::input : Role::output;
    if (address.is_standard_stream()) {
        const bool is_new = confined_ && !standard_streams_.contains(role);
        return is_new ? std::optional{"is a standard stream, which cannot be added through the API"} : std::nullopt;
    }
    return address.is_network() ? std::nullopt : refusal(address.path, role);
}

}  // namespace headroom::lineup
