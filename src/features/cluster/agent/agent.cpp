#include "features/cluster/agent/agent.hpp"

#include "base/io/clock.hpp"

namespace headroom::cluster {
namespace {

using namespace std::chrono_literals;

constexpr std::chrono::milliseconds kAgentRound{60};
constexpr Duration kRenewEvery = 400ms;
constexpr Duration kSettling = 1500ms;
/// An election in etcd takes less.
constexpr Duration kLongestHiccup = 2s;
/// When etcd starts, it gives each lease its whole length and an election's time again, even if its holder is dead.
constexpr Duration kLongestLeaseOverrun = 3s;

}  // namespace

Agent::Agent(const ClusterSettings& settings, const std::filesystem::path& state_dir, Listener listener,
             std::function<void()> on_change, LinkServer::Handler handler)
    : settings_{settings},
      listener_{std::move(listener)},
      on_change_{std::move(on_change)},
      handler_{std::move(handler)},
      send_lease_{settings.sends_when_cut_off},
      promises_{state_dir.empty() ? state_dir : state_dir / "promises"},
      etcd_{settings},
      ownership_{instance_, settings.node, send_lease_} {
    ticker_.emplace("cluster", kAgentRound, [this] {
        // What one step has changed is read at once, since the next may follow from it.
        for (int count = 0; count == 0 || (std::exchange(has_written_, false) && count < 4); ++count) {
            round();
        }
    });
}

Agent::~Agent() = default;

void Agent::leave() {
    await_writes(500ms);
    ticker_.reset();
    if (lease_.id != 0 && etcd_.commit({.writes = {{"nodes/" + instance_, std::nullopt}}})) {
        etcd_.revoke(lease_.id);
    } else if (peers_) {
        peers_->leave_with_promises();
    }
}

void Agent::round() {
    auto failure = renew_lease();
    failure = failure ? failure : read_etcd();
    failure = failure ? failure : register_node();
    if (!failure && is_member()) {
        failure = act();
    }
    publish(failure);
}

std::optional<Failure> Agent::renew_lease() {
    const Instant asked = io::now();
    if (lease_.id != 0 && asked < renewed_ + kRenewEvery) {
        return std::nullopt;
    }
    auto lease = lease_.id != 0 ? etcd_.keep_alive(lease_.id) : etcd_.grant();
    if (lease && lease->length <= Duration::zero()) {
        lease = etcd_.grant();
    }
    if (!lease) {
        return lease.failure();
    }
    lease_ = *lease;
    renewed_ = asked;
    return std::nullopt;
}

bool Agent::is_member() const {
    return view_->is_member(instance_) && view_->at("members/" + settings_.node).lease == lease_.id;
}

OutputOwnership::Situation Agent::situation() const {
    const std::scoped_lock lock{mutex_};
    return {io::now(), joined_ < io::now() - kSettling, ready_,
            [peers = peers_](const std::string& instance, Instant theirs) {
                return peers ? peers->own_time_of(instance, theirs) : std::nullopt;
            }};
}

/// Gates are shut before the send lease is renewed, so nothing is sent on the strength of an old view.
std::optional<Failure> Agent::read_etcd() {
    auto copy = etcd_.follow(copy_);
    if (!copy) {
        return copy.failure();
    }
    if (copy->entries != copy_.entries) {
        view_ = std::make_shared<View>(copy->entries);
    }
    if (copy->revision < copy_.revision ||
        (peers_ && peers_->secret() != view_->at("secret").value && !view_->at("secret").value.empty())) {
        // Some node may still be sending on the strength of what etcd has forgotten.
        ++epoch_;
        joined_ = io::now() + lease_.length;
    }
    copy_ = std::move(*copy);
    if (const std::string& format = view_->at("format").value; !format.empty() && format != kFormat) {
        return Failure{"the cluster's keys are of a newer release"};
    }
    if (const std::string& secret = view_->at("secret").value;
        !secret.empty() && (!peers_ || peers_->secret() != secret)) {
        std::shared_ptr<Peers> old =
            std::make_shared<Peers>(listener_, secret, instance_, send_lease_, promises_, handler_);
        const std::scoped_lock lock{mutex_};
        peers_.swap(old);
    }
    if (peers_) {
        peers_->follow(view_->nodes);
    }
    promises_.tidy([&](const std::string& instance) { return view_->nodes.contains(instance); });
    ownership_.follow(*view_, situation());
    if (is_member()) {
        send_lease_.renew(renewed_ + lease_.length * 11 / 12);  // chrony may run etcd's clock a twelfth fast.
    }
    return std::nullopt;
}

std::optional<Failure> Agent::commit(const Transaction& transaction) {
    const auto revision = etcd_.commit(transaction);
    has_written_ = revision && *revision != 0;
    return revision ? std::nullopt : std::optional{revision.failure()};
}

std::optional<Failure> Agent::register_node() {
    if (view_->at("secret").revision == 0) {
        return commit({{{"secret", 0}}, {{"secret", random_word(32)}, {"format", std::string{kFormat}}}});
    }
    const std::string member = "members/" + settings_.node;
    const std::string record = "nodes/" + instance_;
    const bool is_taken = view_->at(member).revision != 0 && view_->at(member).value != instance_;
    name_taken_since_ = is_taken ? std::min(name_taken_since_, io::now()) : kNever;
    if (is_taken) {
        return std::nullopt;
    }
    Node node{settings_.node, listener_.hosts, listener_.port, settings_.capacity};
    {
        const std::scoped_lock lock{mutex_};
        node.is_fit = is_fit_;
    }
    for (const auto& [instance, other] : view_->nodes) {
        if (other.name != node.name && view_->is_member(instance)) {
            node.witnesses.insert(other.name);
        }
    }
    if (is_member() && view_->nodes.at(instance_) == node && witnesses_ == std::set<Witnesses>{node.witnesses}) {
        return std::nullopt;
    }
    witnesses_.insert(node.witnesses);
    send_lease_.rely_on(witnesses_, io::now());
    Transaction transaction{{{member, view_->at(member).revision}, {record, view_->at(record).revision}},
                            {{record, encode(node)}},
                            {{member, lease_.id}}};
    if (!is_member()) {
        transaction.writes[member] = instance_;
    }
    const auto revision = etcd_.commit(transaction);
    if (revision && *revision != 0) {
        send_lease_.rely_on(witnesses_ = {node.witnesses}, io::now());
        joined_ = joined_ == kNever ? io::now() : joined_;
    }
    return revision ? read_etcd() : revision.failure();
}

/// Most of its witnesses must have had no promise running at one and the same instant, since its send lease has then
/// lapsed for good. The next run of the same node needs only that no witness which is there objects.
bool Agent::may_declare_gone(const std::string& instance, const Node& node) const {
    const Instant asked = io::now();
    const auto is_long = [&](Duration silence) { return silence > kPromise + (io::now() - asked); };
    const bool is_witness = node.witnesses.contains(settings_.node);
    const bool is_successor = node.name == settings_.node && !was_duplicate_;
    if ((!is_witness && !is_successor) || !is_long(peers_->silence_of(instance, is_successor))) {
        return false;
    }
    Witnesses agreeing = is_witness ? Witnesses{settings_.node} : Witnesses{};
    Witnesses others;
    for (const auto& [other, record] : view_->nodes) {
        if (record.name == settings_.node || !node.witnesses.contains(record.name)) {
            continue;
        }
        const auto silence = peers_->ask_silence(other, instance, is_successor);
        if (silence || view_->is_member(other)) {
            (silence && is_long(*silence) ? agreeing : others).insert(record.name);
        }
    }
    std::erase_if(agreeing, [&](const std::string& name) { return others.contains(name); });
    return (agreeing.size() >= votes_needed(node.witnesses) || (is_successor && others.empty())) &&
           is_long(peers_->silence_of(instance, is_successor));
}

void Agent::declare_gone(std::vector<Transaction>& steps) const {
    for (const auto& [instance, node] : view_->nodes) {
        if (!view_->is_member(instance) && may_declare_gone(instance, node)) {
            const std::string member = "members/" + node.name;
            const std::string record = "nodes/" + instance;
            steps.push_back({{{member, view_->at(member).revision}, {record, view_->at(record).revision}},
                             {{record, std::nullopt}}});
        }
    }
}

std::optional<Failure> Agent::act() {
    // What an output remembers is in etcd before the output moves.
    if (auto failure = send_writes()) {
        return failure;
    }
    std::vector<Transaction> steps = ownership_.next_steps(*view_, situation());
    declare_gone(steps);
    for (const Transaction& step : steps) {
        if (auto failure = commit(step)) {
            return failure;
        }
    }
    return std::nullopt;
}

std::optional<Failure> Agent::send_writes() {
    constexpr std::size_t kMostKeys = 100;
    constexpr std::size_t kMostBytes = 512U << 10U;
    Transaction transaction;
    std::unique_lock lock{mutex_};
    std::size_t bytes = 0;
    for (const auto& [key, write] : writes_) {
        if (write.revision == 0 && transaction.writes.size() < kMostKeys && bytes < kMostBytes) {
            transaction.writes[key] = write.value;
            bytes += key.size() + write.value.value_or("").size();
        }
    }
    if (transaction.writes.empty()) {
        return std::nullopt;
    }
    lock.unlock();
    const auto revision = etcd_.commit(transaction);
    if (!revision) {
        return revision.failure();
    }
    lock.lock();
    for (const auto& [key, value] : transaction.writes) {
        writes_[key].revision = writes_[key].value == value ? *revision : 0;
    }
    written_.notify_all();
    has_written_ = true;
    return std::nullopt;
}

void Agent::publish(const std::optional<Failure>& failure) {
    const Instant now = io::now();
    failing_since_ = failure ? std::min(failing_since_, now) : kNever;
    name_taken_since_ = failure ? kNever : name_taken_since_;
    Standing standing{view_, is_member(), ownership_.gates(), ownership_.owned()};
    standing.etcd_error = failing_since_ < now - kLongestHiccup ? failure->message : "";
    standing.is_duplicate = name_taken_since_ < now - lease_.length - kLongestLeaseOverrun;
    standing.epoch = epoch_;
    was_duplicate_ = was_duplicate_ || standing.is_duplicate;
    std::unique_lock lock{mutex_};
    std::erase_if(writes_, [&](const auto& entry) {
        return entry.second.revision != 0 && entry.second.revision <= copy_.revision;
    });
    const bool is_new = standing.view != standing_.view || standing.gates != standing_.gates;
    std::swap(standing_, standing);
    lock.unlock();
    if (is_new) {
        on_change_();
    }
}

Agent::Standing Agent::standing() const {
    const std::scoped_lock lock{mutex_};
    return standing_;
}

std::shared_ptr<const Peers> Agent::peers() const {
    const std::scoped_lock lock{mutex_};
    return peers_;
}

void Agent::set_readiness(bool is_fit, std::set<std::string> ready) {
    const std::scoped_lock lock{mutex_};
    is_fit_ = is_fit;
    ready_ = std::move(ready);
}

void Agent::write(const std::string& key, std::optional<std::string> value) {
    const std::scoped_lock lock{mutex_};
    writes_[key] = {std::move(value)};
}

std::map<std::string, std::string> Agent::read(const std::string& start) const {
    std::unique_lock lock{mutex_};
    const auto [view, writes] = std::pair{standing_.view, writes_};
    lock.unlock();
    std::map<std::string, std::string> values;
    for (const auto& [key, entry] : entries_under(*view->entries, start)) {
        values.emplace_hint(values.end(), key, entry->value);
    }
    for (const auto& [key, write] : writes) {
        if (key.starts_with(start) && write.value) {
            values[key.substr(start.size())] = *write.value;
        } else if (key.starts_with(start)) {
            values.erase(key.substr(start.size()));
        }
    }
    return values;
}

bool Agent::await_writes(Duration patience) {
    std::unique_lock lock{mutex_};
    const auto are_written = [this] {
        return std::ranges::all_of(writes_, [](const auto& entry) { return entry.second.revision != 0; });
    };
    const Duration wait = standing_.etcd_error.empty() ? patience : Duration::zero();
    return written_.wait_for(lock, std::chrono::ceil<std::chrono::milliseconds>(wait), are_written);
}

}  // namespace headroom::cluster
