#include "runtime/crew.hpp"

#include <thread>

#include "io/clock.hpp"
#include "runtime/open_files.hpp"
#include "runtime/stream_ids.hpp"
#include "runtime/worker.hpp"

namespace headroom::runtime {
namespace {

/// A thread costs a wake-up every `pacing`, so one is added only for this many inputs and outputs.
constexpr std::size_t kStreamsPerWorker = 48;

constexpr std::size_t kGoneRemembered = 100;
constexpr const char* kNetworkOwner = "network";

void merge(Crew::News news, Crew::News& into) {
    std::ranges::move(news.alarms, std::back_inserter(into.alarms));
    std::ranges::move(news.sessions, std::back_inserter(into.sessions));
    into.alert_played_out = into.alert_played_out || news.alert_played_out;
    news.memories.merge(into.memories);  // The newer stay.
    news.directory.merge(into.directory);
    into.memories = std::move(news.memories);
    into.directory = std::move(news.directory);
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

Crew::Crew(Options options)
    : wanted_{options.workers},
      on_news_{std::move(options.on_news)},
      past_{std::move(options.memories), options.after_crash},
      links_{[this](const LinkFaults& faults) {
          const std::scoped_lock lock{roll_mutex_};
          for (const auto& worker : workers_) {
              worker->post([faults](Shift& shift) { shift.set_link_faults(faults); });
          }
      }} {
    tables::keep_charsets_loaded();
}

Crew::~Crew() = default;

void Crew::apply(lineup::Lineup lineup) {
    hear();
    if (mux::Memory& memory = past_.memories[kNetworkOwner]; settle_stream_ids(lineup, memory)) {
        unread_.memories[kNetworkOwner] = memory;
    }
    take_over_files(lineup_, lineup);
    hire(lineup);
    const Placement placement = share_out(lineup_, placement_, lineup, workers_.size());
    migrate(placement);
    // Each result is what the worker has no more use for, and is destroyed here.
    const auto spent = ask_all(workers_, [&](std::size_t worker) {
        return [this, part = part_of(lineup, placement, worker)](Shift& shift) {
            shift.set_gates(gates_);
            return shift.configure(part, past_, io::now());
        };
    });
    lineup_ = std::move(lineup);
    links_.follow(lineup_);
    placement_.clear();
    const auto keep = [&](const auto& member) { placement_.insert(*placement.find(engine::owner_name(member))); };
    std::ranges::for_each(lineup_.inputs, keep);
    std::ranges::for_each(lineup_.outputs, keep);
    hear(true);
    forget_the_long_gone();
}

void Crew::prepare(const Gates& gates, const mux::Memories& memories) {
    hear();
    gates_ = gates;
    past_.after_crash = true;  // Another node may have done more than it told.
    for (const auto& [owner, memory] : memories) {
        if (!placement_.contains(owner)) {
            past_.memories[owner] = unread_.memories[owner] = memory;
        }
    }
}

void Crew::set_foreign(mux::Directory entries) {
    if (entries != foreign_) {
        foreign_ = std::move(entries);
        hear(true);
    }
}

const mux::Directory& Crew::directory() const {
    return directory_;
}

std::optional<Failure> Crew::choose(const engine::Choice& choice) {
    const auto place = placement_.find(choice.input.empty() ? engine::owner_name(lineup::Output{choice.output})
                                                            : engine::owner_name(lineup::Input{choice.input}));
    Worker& worker = *workers_[place == placement_.end() ? 0 : place->second];
    return worker.call([&](Shift& shift) { return shift.engine().choose(choice, io::now()); }).get();
}

void Crew::set_alert(Duration length) {
    alert_until_ = length > Duration::zero() ? io::now() + length : kLongAgo;
    ask_all(workers_,
            [&](std::size_t) { return [&](Shift& shift) { return shift.set_alert(alert_until_, io::now()); }; });
    hear();
    unread_.alert_played_out = false;  // That was news of the alert before.
}

engine::Status Crew::status() {
    return gather(ask_all(workers_, [](std::size_t) { return [](Shift& shift) { return shift.status(io::now()); }; }));
}

Crew::News Crew::take_news() {
    hear();
    return std::exchange(unread_, {});
}

void Crew::restock(std::shared_ptr<const mux::Supplies> supplies) {
    supplies_ = std::move(supplies);
    for (const auto& worker : workers_) {
        worker->post([supplies = supplies_](Shift& shift) { shift.engine().restock(supplies); });
    }
}

void Crew::set_taps(const Taps& taps) {
    for (const auto& worker : workers_) {
        worker->post([taps](Shift& shift) { shift.set_taps(taps); });
    }
}

std::size_t Crew::size() const {
    return workers_.size();
}
Worker& Crew::worker(std::size_t place) {
    return *workers_.at(place);
}
Worker& Crew::worker_of(const std::string& output) {
    return worker(placement_.at(engine::owner_name(lineup::Output{output})));
}

bool Crew::finished() const {
    return std::ranges::all_of(workers_, &Worker::finished);
}

bool Crew::progressing(Duration within) const {
    const std::scoped_lock lock{roll_mutex_};
    const Instant since = io::now() - within;
    return std::ranges::all_of(workers_, [&](const auto& worker) { return worker->last_round() >= since; });
}

engine::Status Crew::stop() {
    std::vector<engine::Status> parts;
    std::ranges::transform(workers_, std::back_inserter(parts), &Worker::stop);
    return gather(std::move(parts));
}

engine::Status Crew::gather(std::vector<engine::Status> parts) const {
    engine::Status status;
    for (engine::Status& part : parts) {
        status.absorb(std::move(part), lineup_);
    }
    return status;
}

void Crew::expect_unicasts(std::size_t count) {
    unicasts_ = count;
    hire(lineup_);
}

void Crew::hire(const lineup::Lineup& lineup) {
    // An output of sessions is as much work as an output and its input; so is that much unicast, or that many sessions.
    constexpr std::int64_t kUsualMultiplex = 40'000'000;
    constexpr std::size_t kUsualSessions = 10;
    const std::size_t for_sessions =
        lineup.sessions
            ? lineup.sessions->outputs.size() +
                  std::max<std::size_t>(lineup.sessions->unicast_bitrate / kUsualMultiplex, unicasts_ / kUsualSessions)
            : 0;
    const std::size_t streams = lineup.inputs.size() + lineup.outputs.size() + for_sessions;
    const std::size_t by_size =
        std::min<std::size_t>(streams / kStreamsPerWorker + 1, std::thread::hardware_concurrency());
    while (workers_.size() < std::max<std::size_t>(1, wanted_ > 0 ? std::min(wanted_, streams) : by_size)) {
        auto worker = std::make_unique<Worker>([this](News news) {
            {
                const std::scoped_lock lock{news_mutex_};
                told_.push_back(std::move(news));
            }
            on_news_();
        });
        worker->post([until = alert_until_, directory = directory_, supplies = supplies_](Shift& shift) {
            shift.engine().restock(supplies);
            shift.engine().set_alert(until, io::now());
            shift.engine().learn_directory(directory);
        });
        const std::scoped_lock lock{roll_mutex_};
        workers_.push_back(std::move(worker));
    }
}

/// Moves running inputs and outputs to where the placement has them. One worker hands them straight to the next,
/// so they miss a round of work at most.
void Crew::migrate(const Placement& placement) {
    std::map<std::pair<std::size_t, std::size_t>, std::set<std::string>> moves;
    for (const auto& [owner, from] : placement_) {
        if (const std::size_t to = placement.at(owner); to != from) {
            moves[{from, to}].insert(owner);
        }
    }
    for (const auto& move : moves) {
        Worker& to = *workers_[move.first.second];
        const auto hand_over = [&](Shift& giver) {
            return to.call([parcel = giver.release(move.second)](Shift& taker) mutable {
                taker.adopt(std::move(parcel));
                return true;
            });
        };
        workers_[move.first.first]->call(hand_over).get().get();
    }
}

/// What has been removed is remembered, in case it comes back; but not without end.
void Crew::forget_the_long_gone() {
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

/// Takes in what the workers have told, and gives each the others' part of the directory.
void Crew::hear(bool lineup_changed) {
    std::vector<News> told;
    {
        const std::scoped_lock lock{news_mutex_};
        told.swap(told_);
    }
    for (News& news : told) {
        for (const auto& [owner, memory] : news.memories) {
            past_.memories[owner] = memory;
        }
        merge(std::move(news), unread_);
    }
    if (unread_.directory.empty() && !lineup_changed) {
        return;
    }
    mux::Directory directory;
    unread_.directory.merge(directory_);
    for (const lineup::Output& output : lineup_.outputs) {
        if (output.passthrough.empty()) {
            directory.insert(unread_.directory.extract(output.name));
        }
    }
    unread_.directory.clear();
    directory_ = std::move(directory);
    mux::Directory all = directory_;
    all.insert(foreign_.begin(), foreign_.end());
    for (const auto& worker : workers_) {
        worker->post([all](Shift& shift) { shift.engine().learn_directory(all); });
    }
}

}  // namespace headroom::runtime
