#include "features/cluster/agent/standing_promises.hpp"

#include <fstream>
#include <iterator>
#include <utility>

#include <fmt/format.h>

#include "base/bytes/wire.hpp"
#include "base/io/file.hpp"

namespace headroom::cluster {

StandingPromises::StandingPromises(std::filesystem::path file) : file_{std::move(file)} {
    std::ifstream stream{file_};
    instances_ = {std::istream_iterator<std::string>{stream}, {}};
}

bool StandingPromises::store(const std::set<std::string>& instances) const {
    const std::string text = fmt::format("{}\n", fmt::join(instances, "\n"));
    return !file_.empty() && !(instances.empty() ? io::remove_file(file_) : io::replace_file(file_, bytes_of(text)));
}

bool StandingPromises::add(const std::set<std::string>& instances) {
    std::unique_lock lock{mutex_};
    instances_.insert(instances.begin(), instances.end());
    const std::set<std::string> all = instances_;
    lock.unlock();
    return store(all);
}

bool StandingPromises::holds_for(const std::string& instance) const {
    const std::scoped_lock lock{mutex_};
    return instances_.contains(instance);
}

void StandingPromises::release(const std::string& instance) {
    const std::scoped_lock lock{mutex_};
    is_file_stale_ = instances_.erase(instance) > 0 || is_file_stale_;
}

void StandingPromises::tidy(const std::function<bool(const std::string&)>& exists) {
    std::unique_lock lock{mutex_};
    const bool has_changed = std::erase_if(instances_, std::not_fn(exists)) > 0;
    const std::set<std::string> left = instances_;
    if (std::exchange(is_file_stale_, false) || has_changed) {
        lock.unlock();
        store(left);
    }
}

}  // namespace headroom::cluster
