#include "daemon/reload/descriptor_limit.hpp"

#include <sys/resource.h>

#include <fmt/format.h>

#include "config/section.hpp"

namespace headroom::control {
namespace {

/// For the standard streams, the store, the workers, listeners, a few clients, and files that are read now and then.
constexpr std::size_t kOwnDescriptors = 48;

std::size_t descriptors_of(const Address& address) {
    const std::size_t own = address.has_fec ? 3 : address.scheme.descriptors;
    return own * (1 + address.twin.size());
}

}  // namespace

std::optional<Failure> check_descriptor_limit(const lineup::Lineup& lineup) {
    std::size_t needed = kOwnDescriptors + lineup::needs_of(lineup).descriptors;
    const auto add = [&](const Address& address) { needed += descriptors_of(address); };
    for (const lineup::Input& input : lineup.inputs) {
        std::ranges::for_each(input.addresses(), add);
    }
    for (const lineup::Output& output : lineup.outputs) {
        std::ranges::for_each(output.addresses, add);
    }
    rlimit limit{};
    if (::getrlimit(RLIMIT_NOFILE, &limit) != 0 || needed <= limit.rlim_cur) {
        return std::nullopt;
    }
    return Failure{fmt::format(
        "the lineup needs {} file descriptors, and the limit is {}; raise it with `ulimit -n` or LimitNOFILE=", needed,
        limit.rlim_cur)};
}

}  // namespace headroom::control
