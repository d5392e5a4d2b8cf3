#include "features/cluster/agent/peers.hpp"

#include "base/io/clock.hpp"
#include "base/json/values.hpp"

namespace headroom::cluster {
namespace {

using namespace std::chrono_literals;

constexpr char kPing = 'P';
constexpr char kSilence = 'S';
constexpr char kSilenceForSuccessor = 'N';
constexpr char kLeaving = 'L';
constexpr Duration kBriefPatience = 300ms;
constexpr char kNoPromise = '?';
constexpr std::size_t kOffsetsKept = 20;
constexpr Duration kLongestUnanswered = 3s;

}  // namespace

Peers::Peers(const Listener& listener, std::string secret, std::string instance, SendLease& send_lease,
             StandingPromises& promises, LinkServer::Handler handler)
    : secret_{std::move(secret)},
      instance_{std::move(instance)},
      send_lease_{&send_lease},
      promises_{&promises},
      handler_{std::move(handler)},
      server_{listener, secret_, [this](std::string_view request) { return answer(request); }} {}

Peers::~Peers() = default;

void Peers::follow(const std::map<std::string, Node>& nodes) {
    {
        const std::scoped_lock lock{mutex_};
        std::erase_if(known_, [&](const auto& entry) { return !nodes.contains(entry.first); });
        for (const auto& [instance, node] : nodes) {
            known_.try_emplace(instance, Peer{.known_since = io::now()}).first->second.node = node;
        }
    }
    for (auto entry = callers_.begin(); entry != callers_.end();) {
        if (!nodes.contains(entry->first)) {
            closers_.post([gone = std::shared_ptr<Callers>{std::move(entry->second)}]() mutable { gone.reset(); });
        }
        entry = entry->second ? std::next(entry) : callers_.erase(entry);
    }
    for (const auto& entry : nodes) {
        if (const std::string& instance = entry.first; instance != instance_ && !callers_.contains(instance)) {
            Callers& callers = *(callers_[instance] = std::make_unique<Callers>());
            callers.pinger.emplace("ping", 100ms, [this, instance, &callers] { ping(instance, callers.ping_link); });
            callers.reader.emplace("reports", 400ms,
                                   [this, instance, &callers] { fetch_report(instance, callers.report_link); });
            callers.pinger->wake();
        }
    }
}

std::string Peers::answer(std::string_view request) {
    if (request.starts_with(kPing)) {
        return answer_ping(request);
    }
    if (request.starts_with(kSilence) || request.starts_with(kSilenceForSuccessor)) {
        const Duration silence = silence_of(std::string{request.substr(1)}, request.starts_with(kSilenceForSuccessor));
        return json::serialize(json::object{{"silence", silence.count()}});
    }
    if (!request.starts_with(kLeaving)) {
        return handler_(request);
    }
    const std::scoped_lock lock{mutex_};
    if (const auto sender = known_.find(std::string{request.substr(1)}); sender != known_.end()) {
        send_lease_->promised_until_return(sender->second.node.name, sender->first, io::now());
    }
    return instance_;
}

/// An answer to a ping is a promise, so a stranger learns only that this node is alive.
std::string Peers::answer_ping(std::string_view request) {
    const json::value ping = object_in(request.substr(1));
    const std::scoped_lock lock{mutex_};
    const auto sender = known_.find(text_at(ping, "from"));
    if (sender == known_.end() || text_at(ping, "to") != instance_) {
        return kNoPromise + instance_;
    }
    if (!flag_at(ping, "relies")) {
        promises_->release(sender->first);
    }
    Peer& known = sender->second;
    known.heard = io::now();
    known.offsets.push_back(known.heard - Instant{Duration{number_at(ping, "at")}});
    if (known.offsets.size() > kOffsetsKept) {
        known.offsets.pop_front();
    }
    return instance_;
}

std::optional<Link> Peers::call(const std::string& instance, Duration patience) const {
    std::unique_lock lock{mutex_};
    const auto known = known_.find(instance);
    if (known == known_.end() || known->second.node.hosts.empty()) {
        return std::nullopt;
    }
    const Node node = known->second.node;
    const std::string& host = node.hosts[known->second.host % node.hosts.size()];
    lock.unlock();
    auto link = Link::connect(host, node.port, secret_, patience);
    return link ? std::optional{std::move(*link)} : std::nullopt;
}

void Peers::ping(const std::string& instance, std::optional<Link>& link) {
    const bool is_new = !link;
    link = link ? std::move(link) : call(instance, 500ms);
    const Instant asked = io::now();
    std::unique_lock lock{mutex_};
    const bool relies = !known_.contains(instance) || send_lease_->has_standing_promise(known_.at(instance).node.name);
    lock.unlock();
    const json::object ping{
        {"from", instance_}, {"to", instance}, {"at", asked.time_since_epoch().count()}, {"relies", relies}};
    const auto reply = link ? link->ask(kPing + json::serialize(ping)) : std::nullopt;
    const bool is_answered = reply == instance || reply == kNoPromise + instance;
    lock.lock();
    const auto known = known_.find(instance);
    if (known == known_.end() || !is_answered) {
        link.reset();
        if (known != known_.end() && is_new) {
            ++known->second.host;
        }
        return;
    }
    known->second.reached = io::now();
    if (reply == instance) {
        send_lease_->promised(known->second.node.name, instance, asked, known->second.reached);
    }
}

void Peers::fetch_report(const std::string& instance, std::optional<Link>& link) {
    if (!link) {
        const std::scoped_lock lock{mutex_};
        if (!known_.contains(instance) || known_.at(instance).reached < io::now() - 1s) {
            return;  // Its address is not settled.
        }
    }
    link = link ? std::move(link) : call(instance, 1s);
    auto report = link ? link->ask(std::string{kReport}) : std::nullopt;
    const std::scoped_lock lock{mutex_};
    if (const auto known = known_.find(instance); known != known_.end() && report) {
        known->second.report = std::make_shared<std::string>(std::move(*report));
        known->second.reported = io::now();
    } else {
        link.reset();
    }
}

Duration Peers::silence_of(const std::string& instance, bool for_successor) const {
    const std::scoped_lock lock{mutex_};
    const auto known = known_.find(instance);
    if (known == known_.end() || (!for_successor && promises_->holds_for(instance))) {
        return {};
    }
    return io::now() - std::max({known->second.known_since, known->second.heard, known->second.reached});
}

std::optional<Duration> Peers::ask_silence(const std::string& witness, const std::string& instance,
                                           bool for_successor) const {
    std::unique_lock lock{mutex_};
    if (!known_.contains(witness) || known_.at(witness).reached < io::now() - kBriefPatience) {
        return std::nullopt;
    }
    lock.unlock();
    const auto reply = ask(witness, (for_successor ? kSilenceForSuccessor : kSilence) + instance, kBriefPatience);
    return reply ? std::optional{Duration{number_at(object_in(*reply), "silence")}} : std::nullopt;
}

void Peers::leave_with_promises() {
    std::set<std::string> others;
    {
        const std::scoped_lock lock{mutex_};
        for (const auto& [instance, known] : known_) {
            if (known.reached > io::now() - kLongestUnanswered) {
                others.insert(instance);
            }
        }
    }
    if (!others.empty() && promises_->add(others)) {
        std::ranges::for_each(others,
                              [&](const std::string& other) { ask(other, kLeaving + instance_, kBriefPatience); });
    }
}

bool Peers::answers(const std::string& instance) const {
    const std::scoped_lock lock{mutex_};
    const auto known = known_.find(instance);
    return known == known_.end() ||
           std::max(known->second.known_since, known->second.reached) > io::now() - kLongestUnanswered;
}

std::optional<Instant> Peers::own_time_of(const std::string& instance, Instant theirs) const {
    const std::scoped_lock lock{mutex_};
    const auto known = known_.find(instance);
    if (known == known_.end() || known->second.heard < io::now() - kLongestUnanswered) {
        return std::nullopt;
    }
    return theirs + std::ranges::min(known->second.offsets);
}

std::map<std::string, std::shared_ptr<const std::string>> Peers::reports() const {
    const std::scoped_lock lock{mutex_};
    std::map<std::string, std::shared_ptr<const std::string>> fresh;
    for (const auto& [instance, known] : known_) {
        if (known.reported > io::now() - kLongestUnanswered) {
            fresh[instance] = known.report;
        }
    }
    return fresh;
}

std::optional<std::string> Peers::ask(const std::string& instance, std::string_view request, Duration patience) const {
    auto link = call(instance, patience);
    return link ? link->ask(request) : std::nullopt;
}

}  // namespace headroom::cluster
