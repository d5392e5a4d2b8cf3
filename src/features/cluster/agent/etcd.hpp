#pragma once

#include <boost/json/fwd.hpp>

#include "base/http/client.hpp"
#include "config/lineup.hpp"
#include "features/cluster/settings.hpp"

namespace headroom::cluster {

struct Entry {
    std::string value;
    std::int64_t revision = 0;  ///< Of its last change.
    std::int64_t lease = 0;
};
using Entries = std::map<std::string, Entry>;

/// It takes effect whole, and only if each key of `expected` still has that revision; zero is that of an absent key.
struct Transaction {
    std::map<std::string, std::int64_t> expected;
    std::map<std::string, std::optional<std::string>> writes;  ///< Nothing deletes the key.
    std::map<std::string, std::int64_t> leases;                ///< Of keys that are written.
};

struct Lease {
    std::int64_t id = 0;
    Duration length{};  ///< Zero once it has run out.
};

/// A client of the JSON gateway of etcd 3.4 and later, for the keys of one cluster. Its calls block, and one thread at
/// a time makes them. After a failure, a write may still take effect.
class Etcd {
public:
    explicit Etcd(ClusterSettings settings);

    Result<Lease> grant();
    Result<Lease> keep_alive(std::int64_t lease);
    void revoke(std::int64_t lease);
    /// The new revision, or zero if something was not as expected.
    Result<std::int64_t> commit(const Transaction& transaction);

    /// Brings a copy of all keys at `revision` up to date, by linearizable reads. Nothing if it is that already.
    struct Copy {
        std::int64_t revision = 0;
        std::shared_ptr<const Entries> entries = std::make_shared<Entries>();
    };
    Result<Copy> follow(const Copy& known);

private:
    Result<boost::json::object> call(const std::string& path, const boost::json::object& request,
                                     Duration patience = {});
    Result<boost::json::object> post(const std::string& path, const boost::json::object& request, Duration patience);
    std::optional<Failure> sign_in();
    boost::json::object range() const;

    ClusterSettings settings_;
    std::string prefix_;
    std::size_t endpoint_ = 0;
    std::string token_;
    http::Session session_ = http::make_session();
};

}  // namespace headroom::cluster
