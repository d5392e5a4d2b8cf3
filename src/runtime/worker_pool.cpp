#include "runtime/worker_pool.hpp"

#include <thread>

#include "base/io/clock.hpp"
#include "runtime/beats.hpp"
#include "runtime/open_files.hpp"
#include "runtime/stream_ids.hpp"
#include "runtime/worker.hpp"

namespace headroom::runtime {
namespace {

/// A thread costs a wake-up every `pacing`, so one is added only for this many inputs and outputs.
constexpr std::size_t kStreamsPerWorker = 48;

/// Bitrates are known two seconds after a stream has started.
constexpr Duration kFirstBalancing = std::chrono::seconds{3};
constexpr Duration kBalancingInterval = std::chrono::seconds{10};

constexpr std::size_t kGoneRemembered = 100;
constexpr const char* kNetworkOwner = "network";

void merge(WorkerPool::Events events, WorkerPool::Events& into) {
    std::ranges::move(events.alarms, std::back_inserter(into.alarms));
    std::ranges::move(events.sessions, std::back_inserter(into.sessions));
    into.alert_played_out = into.alert_played_out || events.alert_played_out;
    events.memories.merge(into.memories);  // The newer stay.
    events.service_list.merge(into.service_list);
    events.guides.merge(into.guides);
    into.guides = std::move(events.guides);
    into.memories = std::move(events.memories);
    into.service_list = std::move(events.service_list);
}

/// Runs on each worker the task that is made for it, side by side, and returns the results.
template <typename MakeTask>
auto ask_all(const std::vector<std::unique_ptr<Worker>>& workers, const MakeTask& make) {
    std::vector<decltype(workers[0]->call(make(0)))> futures;
    futures.reserve(workers.size());
    for (std::size_t at = 0; at < workers.size(); ++at) {
        futures.push_back(workers[at]->call(make(at)));
    }
    std::ranges::for_each(futures, [](const auto& future) { future.wait(); });
    std::vector<decltype(futures[0].get())> results;
    std::ranges::transform(futures, std::back_inserter(results), [](auto& future) { return future.get(); });
    return results;
}

}  // namespace

WorkerPool::WorkerPool(Options options)
    : wanted_{options.workers},
      on_events_{std::move(options.on_events)},
      past_{std::move(options.memories), options.after_crash},
      links_{[this](const LinkFaults& faults) {
          const std::scoped_lock lock{workers_mutex_};
          for (const auto& worker : workers_) {
              worker->post([faults](LiveDriver& driver) { driver.set_link_faults(faults); });
          }
      }} {
    tables::keep_charsets_loaded();
}

WorkerPool::~WorkerPool() = default;

void WorkerPool::apply(lineup::Lineup lineup) {
    collect_events();
    if (mux::Memory& memory = past_.memories[kNetworkOwner]; settle_stream_ids(lineup, memory)) {
        unread_.memories[kNetworkOwner] = memory;
    }
    take_over_files(lineup_, lineup);
    grow(lineup);
    Placement placement = balanced(lineup);
    migrate(placement);
    configure_workers(lineup, placement);
    lineup_ = std::move(lineup);
    placement_ = std::move(placement);
    next_balancing_ = io::now() + kFirstBalancing;
    links_.follow(lineup_);
    collect_events(true);
    forget_the_long_gone();
}

/// What the workers have no more use for is destroyed here, and not on a worker.
void WorkerPool::configure_workers(const lineup::Lineup& lineup, const Placement& placement) {
    const engine::ReadersByInput readers = engine::readers_in(lineup);
    std::vector<lineup::Lineup> parts;
    for (std::size_t worker = 0; worker < workers_.size(); ++worker) {
        parts.push_back(part_of(lineup, placement, worker));
    }
    auto results = ask_all(workers_, [&](std::size_t worker) {
        return [&, worker](LiveDriver& driver) {
            auto spent = driver.configure_inputs(parts[worker], readers, past_, io::now());
            return std::pair{std::move(spent), driver.engine().connections()};
        };
    });
    engine::Connections connections;
    for (auto& [spent, own] : results) {
        for (auto& [output, inputs] : own) {
            connections[output].merge(inputs);
        }
        // A socket closes at once, and a new input may want its port. Other addresses can take long to close.
        std::erase_if(spent.input_bindings,
                      [](const InputBinding& each) { return each.source_receiver->address().is_udp(); });
    }
    ask_all(workers_, [&](std::size_t worker) {
        return [&, worker](LiveDriver& driver) {
            driver.set_gates(gates_);
            return driver.configure_outputs(parts[worker], connections, past_, io::now());
        };
    });
}

Placement WorkerPool::balanced(const lineup::Lineup& lineup) {
    Bitrates measured;
    std::vector<double> unicast_loads;
    for (auto& [bitrates, unicasts] : ask_all(workers_, [](std::size_t) {
             return [](LiveDriver& driver) { return std::pair{driver.bitrates(), driver.unicasts().active()}; };
         })) {
        measured.merge(bitrates);
        unicast_loads.push_back(load_of_unicasts(unicasts));
    }
    return place(lineup, loads_of(lineup, measured), placement_, std::move(unicast_loads));
}

void WorkerPool::tick(Instant now) {
    if (now >= next_balancing_ && workers_.size() > 1 && progressing(kLongestCatchUp)) {
        next_balancing_ = now + kBalancingInterval;
        if (Placement placement = balanced(lineup_); placement != placement_) {
            migrate(placement);
            placement_ = std::move(placement);
            links_.follow(lineup_);  // An output that was between two workers may have missed its news.
        }
    }
}

void WorkerPool::prepare(const Gates& gates, const mux::Memories& memories) {
    collect_events();
    gates_ = gates;
    past_.after_crash = true;  // Another node may have done more than it told.
    for (const auto& [owner, memory] : memories) {
        if (!placement_.contains(owner)) {
            past_.memories[owner] = unread_.memories[owner] = memory;
        }
    }
}

void WorkerPool::set_foreign(mux::NetworkServiceList entries) {
    if (entries != foreign_) {
        foreign_ = std::move(entries);
        collect_events(true);
    }
}

const mux::NetworkServiceList& WorkerPool::service_list() const {
    return service_list_;
}

std::optional<Failure> WorkerPool::choose(const engine::Choice& choice) {
    const auto place = placement_.find(choice.input.empty() ? engine::owner_name(lineup::Output{choice.output})
                                                            : engine::owner_name(lineup::Input{choice.input}));
    Worker& worker = *workers_[place == placement_.end() ? 0 : place->second];
    return worker.call([&](LiveDriver& driver) { return driver.engine().choose(choice, io::now()); }).get();
}

void WorkerPool::set_alert(Duration length) {
    alert_until_ = length > Duration::zero() ? io::now() + length : kLongAgo;
    engine::Connections renewed;
    LiveDriver::DetachedStreams spent;
    if (length > Duration::zero() && lineup_.alert) {
        if (const auto place = placement_.find(engine::owner_name(lineup::Input{lineup_.alert->input}));
            place != placement_.end()) {
            const auto rewind = [&](LiveDriver& driver) { return driver.rewind_alert(renewed, io::now()); };
            spent = workers_[place->second]->call(rewind).get();
        }
    }
    ask_all(workers_, [&](std::size_t) {
        return [&](LiveDriver& driver) {
            driver.engine().show_alert(alert_until_, renewed);
            return true;
        };
    });
    collect_events();
    unread_.alert_played_out = false;  // That event was of the previous alert.
}

engine::Status WorkerPool::status() {
    return gather(
        ask_all(workers_, [](std::size_t) { return [](LiveDriver& driver) { return driver.status(io::now()); }; }));
}

WorkerPool::Events WorkerPool::take_events() {
    collect_events();
    return std::exchange(unread_, {});
}

void WorkerPool::update_data(std::shared_ptr<const mux::StageData> stage_data) {
    stage_data_ = std::move(stage_data);
    for (const auto& worker : workers_) {
        worker->post([stage_data = stage_data_](LiveDriver& driver) { driver.engine().update_data(stage_data); });
    }
}

void WorkerPool::set_taps(const transports::Taps& taps) {
    taps_ = taps;
    for (const auto& worker : workers_) {
        worker->post([taps](LiveDriver& driver) { driver.set_taps(taps); });
    }
}

std::size_t WorkerPool::size() const {
    return workers_.size();
}
Worker& WorkerPool::worker(std::size_t place) {
    return *workers_.at(place);
}
Worker& WorkerPool::worker_of(const std::string& output) {
    return worker(placement_.at(engine::owner_name(lineup::Output{output})));
}

bool WorkerPool::finished() const {
    return std::ranges::all_of(workers_, &Worker::finished);
}

bool WorkerPool::progressing(Duration within) const {
    const std::scoped_lock lock{workers_mutex_};
    const Instant since = io::now() - within;
    return std::ranges::all_of(workers_, [&](const auto& worker) { return worker->last_round() >= since; });
}

engine::Status WorkerPool::stop() {
    std::vector<engine::Status> parts;
    std::ranges::transform(workers_, std::back_inserter(parts), &Worker::stop);
    return gather(std::move(parts));
}

engine::Status WorkerPool::gather(std::vector<engine::Status> parts) const {
    engine::Status status;
    for (std::size_t worker = 0; worker < parts.size(); ++worker) {
        for (engine::OutputStatus& output : parts[worker].outputs) {
            output.worker = worker;
        }
        status.absorb(std::move(parts[worker]), lineup_);
    }
    return status;
}

void WorkerPool::expect_sessions(std::size_t streams) {
    session_streams_ = streams;
    if (!workers_.empty()) {
        grow(lineup_);
    }
}

void WorkerPool::grow(const lineup::Lineup& lineup) {
    const std::size_t streams = lineup.inputs.size() + lineup.outputs.size() + session_streams_;
    const std::size_t by_size =
        std::min<std::size_t>(streams / kStreamsPerWorker + 1, std::thread::hardware_concurrency());
    const std::size_t before = workers_.size();
    while (workers_.size() < std::max<std::size_t>(1, wanted_ > 0 ? std::min(wanted_, streams) : by_size)) {
        add_worker();
    }
    if (workers_.size() > before) {
        collect_events(true);
    }
}

/// A running output may move to it at once, so it is told all that the others know.
void WorkerPool::add_worker() {
    auto worker = std::make_unique<Worker>([this](Events events) {
        {
            const std::scoped_lock lock{events_mutex_};
            pending_events_.push_back(std::move(events));
        }
        on_events_();
    });
    const lineup::Lineup no_streams = part_of(lineup_, placement_, workers_.size());
    const auto introduce = [&](LiveDriver& driver) {
        driver.engine().update_data(stage_data_);
        driver.engine().show_alert(alert_until_, {});
        driver.set_taps(taps_);
        driver.configure_inputs(no_streams, {}, past_, io::now());
        return driver.configure_outputs(no_streams, {}, past_, io::now());
    };
    worker->call(introduce).get();
    const std::scoped_lock lock{workers_mutex_};
    workers_.push_back(std::move(worker));
}

/// Moves running inputs and outputs to where the placement has them. One worker hands them straight to the next,
/// so they miss a round of work at most.
void WorkerPool::migrate(const Placement& placement) {
    std::map<std::pair<std::size_t, std::size_t>, std::set<std::string>> moves;
    for (const auto& [owner, from] : placement_) {
        if (const auto to = placement.find(owner); to != placement.end() && to->second != from) {
            moves[{from, to->second}].insert(owner);
        }
    }
    for (const auto& move : moves) {
        Worker& to = *workers_[move.first.second];
        const auto hand_over = [&](LiveDriver& giver) {
            return to.call([detached = giver.release(move.second)](LiveDriver& taker) mutable {
                taker.adopt(std::move(detached));
                return true;
            });
        };
        workers_[move.first.first]->call(hand_over).get().get();
    }
}

/// What has been removed is remembered, in case it comes back; but not without end.
void WorkerPool::forget_the_long_gone() {
    std::erase_if(gone_, [&](const std::string& owner) { return placement_.contains(owner); });
    const std::set<std::string> listed{gone_.begin(), gone_.end()};
    for (const auto& [owner, memory] : past_.memories) {
        if (owner != kNetworkOwner && !placement_.contains(owner) && !listed.contains(owner)) {
            gone_.push_back(owner);
        }
    }
    for (; gone_.size() > kGoneRemembered; gone_.pop_front()) {
        past_.memories.erase(gone_.front());
        unread_.memories[gone_.front()] = {};
    }
}

void WorkerPool::set_foreign(mux::NetworkGuides guides) {
    if (guides != foreign_guides_) {
        foreign_guides_ = std::move(guides);
        share_guides();
    }
}

void WorkerPool::share_guides() {
    mux::NetworkGuides known = std::exchange(unread_.guides, {});
    known.merge(std::exchange(guides_, {}));
    for (const lineup::Output& output : lineup_.outputs) {
        guides_.insert(known.extract(output.name));
    }
    const auto all = std::make_shared<mux::NetworkGuides>(guides_);
    all->insert(foreign_guides_.begin(), foreign_guides_.end());
    for (const auto& worker : workers_) {
        worker->post([all](LiveDriver& driver) { driver.engine().learn_guides(*all); });
    }
}

/// Collects the workers' events, and gives each the others' part of the network's service list.
void WorkerPool::collect_events(bool lineup_changed) {
    std::vector<Events> told;
    {
        const std::scoped_lock lock{events_mutex_};
        told.swap(pending_events_);
    }
    for (Events& events : told) {
        for (const auto& [owner, memory] : events.memories) {
            past_.memories[owner] = memory;
        }
        merge(std::move(events), unread_);
    }
    if (!unread_.guides.empty() || lineup_changed) {
        share_guides();
    }
    if (unread_.service_list.empty() && !lineup_changed) {
        return;
    }
    mux::NetworkServiceList service_list;
    unread_.service_list.merge(service_list_);
    for (const lineup::Output& output : lineup_.outputs) {
        if (output.is_in_network()) {
            service_list.insert(unread_.service_list.extract(output.name));
        }
    }
    unread_.service_list.clear();
    service_list_ = std::move(service_list);
    mux::NetworkServiceList all = service_list_;
    all.insert(foreign_.begin(), foreign_.end());
    for (const auto& worker : workers_) {
        worker->post([all](LiveDriver& driver) { driver.engine().learn_service_list(all); });
    }
}

}  // namespace headroom::runtime
