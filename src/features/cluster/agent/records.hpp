#pragma once

#include <set>

#include "core/plan/memory.hpp"
#include "features/cluster/agent/etcd.hpp"

namespace headroom::cluster {

/// What a cluster keeps in etcd. It is a stored format; docs/how-to/cluster.md lists the keys.
inline constexpr std::string_view kFormat = "1";

/// One run of a daemon. Its `instance` tells it from an earlier run, or another machine, of the same name.
struct Node {
    std::string name;
    std::vector<std::string> hosts;
    std::uint16_t port = 0;
    std::int64_t capacity = 0;
    bool is_fit = false;              ///< It runs the cluster's lineup.
    std::set<std::string> witnesses;  ///< The nodes that may declare it gone.
    bool operator==(const Node&) const = default;
};

struct Ownership {
    std::string instance;
    std::string node;
    std::string next;  ///< The instance that is to take it over.
    bool is_next_ready = false;
    std::string giver;  ///< After a handover: the instance before, which stops at that time of its own clock.
    Instant given_at;
};

struct SharedLineup {
    std::string main;
    std::map<std::string, std::string> included;  ///< By their paths from the main file's folder.
    mux::Memory stream_ids;
};

/// The bitrate of each output, in the lineup's order.
using Demands = std::vector<std::pair<std::string, std::int64_t>>;

/// The nodes and their outputs at one revision.
struct View {
    View() = default;
    explicit View(std::shared_ptr<const Entries> all);

    std::shared_ptr<const Entries> entries = std::make_shared<Entries>();
    std::map<std::string, Node> nodes;        ///< By instance, until they are declared gone.
    std::map<std::string, Ownership> owners;  ///< By output. Some may name nodes that are gone.
    Demands demands;

    /// Empty and zero for an absent key.
    const Entry& at(const std::string& key) const;
    /// Whether it holds the lease on its name.
    bool is_member(const std::string& instance) const;
    bool is_draining(const std::string& name) const { return at("drains/" + name).revision != 0; }
    /// The instance, or empty.
    std::string member_named(const std::string& name) const { return at("members/" + name).value; }
    /// Null if no node has it.
    const Ownership* owner_of(const std::string& output) const;
};

/// Those whose keys start so, without that start.
std::map<std::string, const Entry*> entries_under(const Entries& entries, const std::string& start);

std::string encode(const Node& node);
std::string encode(const Ownership& ownership);
std::string encode(const Demands& demands);
std::string encode(const SharedLineup& lineup);
std::string encode(const mux::Memory& memory);
/// Nothing if it is damaged.
std::optional<SharedLineup> decode_lineup(std::string_view value);
mux::Memory decode_memory(std::string_view value);

/// Of that many random bytes, in hexadecimal.
std::string random_word(std::size_t bytes);

}  // namespace headroom::cluster
