#pragma once

#include <map>
#include <mutex>
#include <optional>
#include <string>

#include "headroom/time.hpp"

namespace headroom::vod {

/// The sessions that exist, the token of each, and when its client was last heard from. Any thread may call it.
class SessionRegistry {
public:
    struct RegisteredSession {
        std::string id;
        std::string token;
    };

    RegisteredSession add(Instant now);
    void revoke(const std::string& id);

    /// Whether that is the session's own token. The time taken does not tell how much of it is right.
    bool admits(const std::string& id, std::string_view token) const;
    /// False if there is no such session.
    bool keep_alive(const std::string& id, Instant now);
    Instant last_heard(const std::string& id) const;

private:
    struct Entry {
        std::string token;
        Instant heard;
    };

    mutable std::mutex mutex_;
    std::map<std::string, Entry> entries_;
};

}  // namespace headroom::vod
