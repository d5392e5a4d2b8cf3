#include <pthread.h>

#include <thread>

#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

#include "io/clock.hpp"
#include "runtime/log.hpp"
#include "runtime/run.hpp"
#include "runtime/share_out.hpp"
#include "runtime/shift.hpp"

namespace headroom::runtime {
namespace {

namespace asio = boost::asio;
using namespace std::chrono_literals;

/// A thread costs a wake-up every `pacing`, so one is added only for this many inputs and outputs.
constexpr std::size_t kStreamsPerWorker = 48;

/// What a worker has to tell the control thread.
struct News {
    std::vector<monitor::Alarm> alarms;
    mux::Directory directory;
};

/// A thread with its own loop, which runs one Shift. Other threads reach its engine only through `post`.
class Worker {
public:
    Worker(const lineup::Lineup& part, std::function<void(News)> tell)
        : shift_{part, io::now()}, tell_{std::move(tell)} {}
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;
    ~Worker() { loop_.stop(); }

    void start() {
        asio::post(loop_, [this] { work(); });
        thread_ = std::jthread{[this] {
            pthread_setname_np(pthread_self(), "worker");
            loop_.run();
        }};
    }

    void post(std::function<void(engine::Engine&)> task) {
        asio::post(loop_, [this, task = std::move(task)] { task(shift_.engine()); });
    }

    bool finished() const { return finished_; }

    engine::Status stop() {
        loop_.stop();
        thread_.join();
        shift_.close();
        return shift_.engine().status(io::now());
    }

private:
    void work() {
        timer_.expires_at(io::to_steady(shift_.work(io::now())));
        timer_.async_wait([this](const boost::system::error_code& /*error*/) { work(); });
        engine::Engine& engine = shift_.engine();
        if (News news{engine.take_alarm_changes(), engine.take_directory_changes()};
            !news.alarms.empty() || !news.directory.empty()) {
            tell_(std::move(news));
        }
        finished_.store(engine.finished() || engine.inputs().empty(), std::memory_order_relaxed);
    }

    asio::io_context loop_{1};
    asio::steady_timer timer_{loop_};
    Shift shift_;
    std::function<void(News)> tell_;
    std::atomic<bool> finished_ = false;
    std::jthread thread_;
};

std::size_t worker_count(const lineup::Lineup& lineup, const RunOptions& options) {
    const std::size_t by_size = (lineup.inputs.size() + lineup.outputs.size()) / kStreamsPerWorker + 1;
    return options.workers > 0 ? options.workers : std::min<std::size_t>(by_size, std::thread::hardware_concurrency());
}

/// The control thread: it logs for the workers, passes the directory between them, and ends the run.
class Control {
public:
    Control(const lineup::Lineup& lineup, const RunOptions& options) : lineup_{&lineup}, options_{&options} {
        for (const lineup::Lineup& part : share_out(lineup, worker_count(lineup, options))) {
            const auto tell = [this, from = workers_.size()](News news) {
                asio::post(loop_, [this, from, news = std::move(news)] { hear(from, news); });
            };
            workers_.push_back(std::make_unique<Worker>(part, tell));
        }
    }

    engine::Status run() {
        std::ranges::for_each(workers_, &Worker::start);
        log_info("on air: " + std::to_string(lineup_->inputs.size()) + " in, " +
                 std::to_string(lineup_->outputs.size()) + " out");
        watch(options_->duration ? io::now() + *options_->duration : kNever);
        loop_.run();
        engine::Status status;
        for (const auto& worker : workers_) {
            status.absorb(worker->stop(), *lineup_);
        }
        return status;
    }

private:
    void watch(Instant end) {
        const auto is_standard = [](const lineup::Input& input) {
            return input.address.scheme == lineup::Address::Scheme::standard_stream;
        };
        const bool pipe_ended =
            std::ranges::any_of(lineup_->inputs, is_standard) && std::ranges::all_of(workers_, &Worker::finished);
        if (io::now() < end && !pipe_ended && !options_->cancelled()) {
            timer_.expires_at(io::to_steady(std::min<Instant>(end, io::now() + 50ms)));
            timer_.async_wait([this, end](const boost::system::error_code& /*error*/) { watch(end); });
        }
    }

    void hear(std::size_t from, const News& news) {
        std::ranges::for_each(news.alarms, log_alarm);
        for (std::size_t to = 0; to < workers_.size() && !news.directory.empty(); ++to) {
            if (to != from) {
                workers_[to]->post(
                    [entries = news.directory](engine::Engine& engine) { engine.learn_directory(entries); });
            }
        }
    }

    const lineup::Lineup* lineup_;
    const RunOptions* options_;
    asio::io_context loop_{1};
    asio::steady_timer timer_{loop_};
    std::vector<std::unique_ptr<Worker>> workers_;
};

}  // namespace

RunOutcome run_live(const lineup::Lineup& lineup, const RunOptions& options) {
    return {Control{lineup, options}.run()};
}

}  // namespace headroom::runtime
