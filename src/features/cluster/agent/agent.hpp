#pragma once

#include "features/cluster/agent/output_ownership.hpp"
#include "features/cluster/agent/peers.hpp"

namespace headroom::cluster {

/// A node's place in its cluster, kept by a thread of its own: its lease, its outputs, and a copy of what is in etcd.
/// Any thread may call it.
class Agent {
public:
    /// As of the last time that etcd was read.
    struct Standing {
        std::shared_ptr<const View> view = std::make_shared<View>();
        bool is_member = false;
        runtime::Gates gates;
        std::set<std::string> owned;
        std::string etcd_error;  ///< Set once etcd has failed for a while.
        bool is_duplicate = false;
        unsigned epoch = 0;  ///< It rises when etcd has lost its data, or gone back to a snapshot.
    };

    /// Both are called on other threads: `on_change` when the standing has changed, `handler` for what peers ask.
    Agent(const ClusterSettings& settings, const std::filesystem::path& state_dir, Listener listener,
          std::function<void()> on_change, LinkServer::Handler handler);
    /// Call `leave` first, for the others to take over at once.
    ~Agent();

    const std::string& instance() const { return instance_; }
    Standing standing() const;
    bool may_send(Instant now) const { return send_lease_.holds(now); }
    /// Null before etcd has first been read.
    std::shared_ptr<const Peers> peers() const;

    /// Whether it runs the cluster's lineup, and which outputs it could take over now.
    void set_readiness(bool is_fit, std::set<std::string> ready);

    /// It is tried until it succeeds. Nothing deletes the key.
    void write(const std::string& key, std::optional<std::string> value);
    /// The values whose keys start so, without that start, as they will be once all is written.
    std::map<std::string, std::string> read(const std::string& start) const;
    bool await_writes(Duration patience);

    /// Call it once nothing is sent any more.
    void leave();

private:
    void round();
    std::optional<Failure> renew_lease();
    std::optional<Failure> read_etcd();
    std::optional<Failure> register_node();
    std::optional<Failure> act();
    std::optional<Failure> commit(const Transaction& transaction);
    bool may_declare_gone(const std::string& instance, const Node& node) const;
    void declare_gone(std::vector<Transaction>& steps) const;
    std::optional<Failure> send_writes();
    OutputOwnership::Situation situation() const;
    void publish(const std::optional<Failure>& failure);
    bool is_member() const;

    const ClusterSettings settings_;
    const std::string instance_ = random_word(8);
    const Listener listener_;
    std::function<void()> on_change_;
    LinkServer::Handler handler_;
    SendLease send_lease_;
    StandingPromises promises_;

    mutable std::mutex mutex_;
    std::condition_variable written_;
    Standing standing_;
    std::shared_ptr<Peers> peers_;
    bool is_fit_ = false;
    std::set<std::string> ready_;
    struct Write {
        std::optional<std::string> value;
        std::int64_t revision = 0;  // Set once it is in etcd. It is kept until the view has it too.
    };
    std::map<std::string, Write> writes_;

    // These belong to the thread.
    Etcd etcd_;
    Etcd::Copy copy_;
    std::shared_ptr<const View> view_ = std::make_shared<View>();
    OutputOwnership ownership_;
    Lease lease_;
    bool has_written_ = false;
    bool was_duplicate_ = false;
    unsigned epoch_ = 0;
    Instant renewed_ = kLongAgo;  // When that was asked for.
    Instant joined_ = kNever;
    Instant failing_since_ = kNever;
    Instant name_taken_since_ = kNever;
    std::set<Witnesses> witnesses_;  // All that may be in its record.
    std::optional<Ticker> ticker_;
};

}  // namespace headroom::cluster
