#pragma once

#include "base/bytes/wire.hpp"
#include "features/assets/library/asset_library.hpp"
#include "features/cluster/agent/agent.hpp"

namespace headroom::cluster {

/// Gives every node the assets that were uploaded to one. They are too large for etcd, which has only their digests;
/// each node keeps the bytes, and fetches from the others those that it lacks. Any thread may call it.
class Uploads {
public:
    static constexpr char kRequest = 'U';

    /// The copies are kept in `folder`, or in memory if that is empty.
    explicit Uploads(std::filesystem::path folder) : folder_{std::move(folder)} {}

    /// Both outlive `stop`.
    void start(Agent& agent, assets::AssetLibrary& assets);
    void stop() { ticker_.reset(); }

    /// The library has taken this upload, or for nothing has removed it.
    void share(const std::string& name, std::optional<std::string_view> bytes);
    /// Empty if it has none with that digest.
    std::string copy_of(std::string_view digest) const;

private:
    void keep(const std::string& digest, std::string_view bytes);
    std::string fetch(const std::string& digest) const;
    void follow();
    void forget_all_but(const std::map<std::string, std::string>& wanted);

    std::filesystem::path folder_;
    Agent* agent_ = nullptr;
    assets::AssetLibrary* assets_ = nullptr;
    std::mutex following_;
    std::map<std::string, std::string> on_air_;  // The digests, by name; empty for one that is removed.
    bool has_shared_ = false;
    mutable std::mutex mutex_;
    std::map<std::string, std::string> in_memory_;
    std::optional<Ticker> ticker_;
};

}  // namespace headroom::cluster
