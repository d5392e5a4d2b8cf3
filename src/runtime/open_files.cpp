#include "runtime/open_files.hpp"

#include <set>

#include "base/text/paths.hpp"

namespace headroom::runtime {
namespace {

using OpenFiles = std::set<std::filesystem::path>;

OpenFiles files_of(const lineup::Lineup& lineup) {
    OpenFiles files;
    for (const lineup::Output& output : lineup.outputs) {
        for (const Address& address : output.addresses) {
            if (!address.path.empty()) {
                files.insert(address.path);
            }
        }
    }
    return files;
}

}  // namespace

void take_over_files(const lineup::Lineup& running, lineup::Lineup& next) {
    const OpenFiles open = files_of(running);
    if (std::ranges::includes(open, files_of(next))) {
        return;
    }
    std::map<std::string, std::filesystem::path> by_identity;
    for (const std::filesystem::path& path : open) {
        by_identity[identity_of(path)] = path;
    }
    for (lineup::Output& output : next.outputs) {
        for (Address& address : output.addresses) {
            if (!address.path.empty() && !open.contains(address.path)) {
                const auto known = by_identity.find(identity_of(address.path));
                address.path = known == by_identity.end() ? address.path : known->second;
            }
        }
    }
}

}  // namespace headroom::runtime
