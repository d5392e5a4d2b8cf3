#include "config/places.hpp"

#include <fmt/format.h>

#include "base/text/paths.hpp"
#include "base/text/words.hpp"
#include "config/pattern.hpp"

namespace headroom::lineup {

std::string source_key(const Address& address) {
    if (address.scheme.is_url) {
        return "url " + address.whole.reveal();
    }
    if (address.scheme.calls_or_listens && !address.listens) {
        return fmt::format("call {} {} {}", address.host, address.port, address.stream_id);
    }
    if (address.is_network()) {
        return fmt::format("socket {} {} {} {}", address.host, address.port, address.source, address.interface);
    }
    return address.path.empty() ? "-" : fmt::format("{} {}", address.port, identity_of(address.path));
}

std::set<std::string> files_written(const Lineup& lineup) {
    std::set<std::string> keys;
    for (const Output& output : lineup.outputs) {
        for (const Address& address : output.addresses) {
            if (address.is_file()) {
                keys.insert(source_key(address));
            }
        }
    }
    return keys;
}

bool holds_something_else(const Address& address, const std::set<std::string>& written) {
    std::error_code error;  // Only a regular file has a size.
    return address.is_file() && std::filesystem::file_size(address.path, error) > 0 && !error &&
           !written.contains(source_key(address));
}

void Places::protect(const std::filesystem::path& file, const std::string& what) {
    if (!file.empty()) {
        protected_.try_emplace(identity_of(file), what);
    }
}

void Places::protect_state(const std::filesystem::path& folder) {
    state_ = folder.empty() ? std::nullopt : resolved(folder);
}

void Places::protect_folder(const std::filesystem::path& path, const std::string& what) {
    protect(path, what);
    if (const auto place = resolved(path)) {
        folders_.emplace(*place, what);
    }
}

void Places::protect_name(const std::filesystem::path& folder, const std::string& name) {
    if (const auto place = resolved(folder)) {
        names_.emplace(*place, name);
    }
}

void Places::add_port(const Field& field, const Address& address, const std::string& user) {
    if (!address.is_udp() && !address.listens) {
        return;
    }
    const auto covers = [](const Address& wide, const Address& other) {
        return wide.host == "::" || (wide.host == "0.0.0.0" && !other.ipv6);
    };
    const auto [first, last] = ports_.equal_range(address.port);
    const auto clash = std::find_if(first, last, [&](const auto& entry) {
        const Address& other = entry.second.first;
        const bool is_apart =
            !address.interface.empty() && !other.interface.empty() && address.interface != other.interface;
        const bool is_same = address.host == other.host && !address.multicast;
        const bool is_one_source = source_key(address) == source_key(other) && user.starts_with("input") &&
                                   entry.second.second.starts_with("input");  // That has a message of its own.
        return !is_apart && !is_one_source && (is_same || covers(address, other) || covers(other, address));
    });
    if (clash != last) {
        field.fail(
            fmt::format("{} listens there, on {}; an address without a host takes port {} for every host and group",
                        clash->second.second, in_quotes(clash->second.first.text), address.port));
    }
    ports_.emplace(address.port, std::pair{address, user});
}

void Places::add_reader(const Field& field, const Address& address, const std::string& input) {
    protect(address.path, fmt::format("input '{}'", input));
    add_port(field, address, fmt::format("input '{}'", input));
    if (!address.scheme.has_one_reader || address.multicast) {
        return;
    }
    if (const auto [first, fresh] = readers_.try_emplace(source_key(address), input); !fresh) {
        field.fail(fmt::format("input '{}' reads this already; one input can feed many outputs", first->second));
    }
}

void Places::add_writer(const Field& field, const Address& address, const std::string& output) {
    if (address.path == "/dev/null") {
        return;
    }
    if (const auto [first, fresh] = writers_.try_emplace(source_key(address), output); !fresh) {
        field.fail(first->second == output
                       ? in_quotes(address.text) + " is listed twice"
                       : fmt::format("{} is also where output '{}' goes", in_quotes(address.text), first->second));
    } else if (!address.path.empty()) {
        files_written_.emplace_back(field, address);
    }
}

void Places::check_writers() const {
    for (const auto& [field, address] : files_written_) {
        if (const auto harm = harm_of(address)) {
            field.fail(fmt::format("{} {}", in_quotes(address.text), *harm));
        }
    }
}

std::optional<std::string> Places::harm_of(const Address& address) const {
    std::error_code ignored;
    const auto status = std::filesystem::status(address.path, ignored);
    if (std::filesystem::is_directory(status)) {
        return "is a folder";
    }
    // One device may be both read and written.
    const bool overwrites = address.is_file() || std::filesystem::is_regular_file(status);
    if (const auto file = protected_.find(identity_of(address.path)); overwrites && file != protected_.end()) {
        return "would overwrite " + file->second;
    }
    // If it is a link, both where it lies and where it leads count.
    const auto lies = resolved(address.path.parent_path()).value_or("") / address.path.filename();
    for (const auto& place : {lies, resolved(address.path).value_or(lies)}) {
        if (state_ && lies_within(place, *state_)) {
            return "would write in state_dir";
        }
        for (auto folder = place.parent_path(); folder.has_filename(); folder = folder.parent_path()) {
            if (const auto sent = folders_.find(folder); sent != folders_.end()) {
                return "would write in " + sent->second;
            }
        }
        const auto [first, last] = names_.equal_range(place.parent_path());
        if (std::any_of(first, last, [&](const auto& name) { return name_fits(name.second, place.filename()); })) {
            return "would make a file that `include` matches";
        }
    }
    if (expendable_ && holds_something_else(address, *expendable_)) {
        return "exists and is not empty; through the API, a new output cannot write to such a file";
    }
    return std::nullopt;
}

}  // namespace headroom::lineup
