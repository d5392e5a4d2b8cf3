#pragma once

#include <filesystem>
#include <functional>
#include <mutex>
#include <set>
#include <string>

namespace headroom::cluster {

/// A node that stops while etcd is down promises the others not to declare them gone, for as long as they rely on that.
/// Its next run must keep the promise, so the instances that have it are kept in a file. Any thread may call it.
class StandingPromises {
public:
    /// Without a file, it can make none.
    explicit StandingPromises(std::filesystem::path file);

    /// False if they could not be stored, and so must not be made.
    bool add(const std::set<std::string>& instances);
    bool holds_for(const std::string& instance) const;
    /// That instance no longer relies on it.
    void release(const std::string& instance);
    /// Releases the instances that are gone, and brings the file up to date.
    void tidy(const std::function<bool(const std::string&)>& exists);

private:
    bool store(const std::set<std::string>& instances) const;

    std::filesystem::path file_;
    mutable std::mutex mutex_;
    std::set<std::string> instances_;
    bool is_file_stale_ = false;
};

}  // namespace headroom::cluster
