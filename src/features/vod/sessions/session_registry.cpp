#include "features/vod/sessions/session_registry.hpp"

#include <openssl/crypto.h>
#include <openssl/rand.h>

#include <stdexcept>
#include <vector>

#include <fmt/format.h>

#include "features/vod/library/catalogue.hpp"

namespace headroom::vod {
namespace {

std::string random_hex(int size) {
    std::vector<unsigned char> bytes(size);
    if (RAND_bytes(bytes.data(), size) != 1) {
        throw std::runtime_error{"the system gives no random numbers"};
    }
    return fmt::format("{:02x}", fmt::join(bytes, ""));
}

}  // namespace

SessionRegistry::RegisteredSession SessionRegistry::add(Instant now) {
    RegisteredSession registered{random_hex(8), random_hex(16)};
    const std::lock_guard lock{mutex_};
    while (!entries_.try_emplace(registered.id, Entry{registered.token, now}).second) {
        registered.id = random_hex(8);
    }
    return registered;
}

void SessionRegistry::revoke(const std::string& id) {
    const std::lock_guard lock{mutex_};
    entries_.erase(id);
}

bool SessionRegistry::admits(const std::string& id, std::string_view token) const {
    const std::lock_guard lock{mutex_};
    const auto entry = entries_.find(id);
    return entry != entries_.end() && token.size() == entry->second.token.size() &&
           CRYPTO_memcmp(token.data(), entry->second.token.data(), token.size()) == 0;
}

bool SessionRegistry::keep_alive(const std::string& id, Instant now) {
    const std::lock_guard lock{mutex_};
    const auto entry = entries_.find(id);
    if (entry != entries_.end()) {
        entry->second.heard = now;
    }
    return entry != entries_.end();
}

Instant SessionRegistry::last_heard(const std::string& id) const {
    const std::lock_guard lock{mutex_};
    return entries_.at(id).heard;
}

}  // namespace headroom::vod
