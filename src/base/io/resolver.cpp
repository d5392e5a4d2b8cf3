#include "base/io/resolver.hpp"

#include <netdb.h>

#include <future>
#include <thread>

#include "base/io/clock.hpp"
#include "base/net/address.hpp"
#include "base/text/words.hpp"

namespace headroom::io {
namespace {

constexpr Duration kLongestLookUp = std::chrono::seconds{10};

Result<std::vector<std::string>> look_up(const std::string& name) {
    const addrinfo hints{.ai_socktype = SOCK_DGRAM};
    addrinfo* found = nullptr;
    if (const int error = ::getaddrinfo(name.c_str(), nullptr, &hints, &found); error != 0) {
        return Failure{::gai_strerror(error)};
    }
    std::vector<std::string> hosts;
    for (const addrinfo* each = found; each != nullptr; each = each->ai_next) {
        std::array<char, NI_MAXHOST> host{};
        ::getnameinfo(each->ai_addr, each->ai_addrlen, host.data(), host.size(), nullptr, 0, NI_NUMERICHOST);
        hosts.emplace_back(host.data());
    }
    ::freeaddrinfo(found);
    return hosts;
}

}  // namespace

/// Nothing interrupts getaddrinfo, so it runs on a thread that is left behind if the answer is no longer wanted.
Result<std::vector<std::string>> resolve_all(const std::string& name, const Cancelled& cancelled) {
    if (!is_host_name(name)) {
        return std::vector{name};
    }
    std::packaged_task task{[name] { return look_up(name); }};
    auto answer = task.get_future();
    try {
        std::thread{std::move(task)}.detach();
    } catch (const std::system_error& error) {
        return Failure{"cannot look up " + in_quotes(name) + ": " + error.what()};
    }
    const Instant deadline = now() + kLongestLookUp;
    while (answer.wait_for(std::chrono::milliseconds{50}) != std::future_status::ready) {
        if (now() > deadline || (cancelled && cancelled())) {
            return Failure{"cannot find " + in_quotes(name) + ": no name server answers"};
        }
    }
    auto hosts = answer.get();
    return hosts ? std::move(hosts) : Failure{"cannot find " + in_quotes(name) + ": " + hosts.error()};
}

Result<std::string> resolve(const std::string& name, std::size_t turn, const Cancelled& cancelled) {
    const auto hosts = resolve_all(name, cancelled);
    return hosts ? Result<std::string>{(*hosts)[turn % hosts->size()]} : hosts.failure();
}

}  // namespace headroom::io
