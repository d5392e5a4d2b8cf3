#include "base/log.hpp"

#include <pthread.h>
#include <sys/stat.h>
#include <syslog.h>
#include <unistd.h>

#include <condition_variable>
#include <cstdlib>
#include <deque>
#include <thread>

#include <fmt/format.h>
#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include "base/text/words.hpp"

namespace headroom {
namespace {

spdlog::level::level_enum least_logged = spdlog::level::info;
bool logs_to_journal = false;

/// JOURNAL_STREAM is inherited, so it counts only if it names our own standard error (systemd.exec(5)).
bool standard_error_is_journal() {
    const char* stream = ::secure_getenv("JOURNAL_STREAM");
    struct stat status {};
    return stream != nullptr && ::fstat(STDERR_FILENO, &status) == 0 &&
           stream == fmt::format("{}:{}", status.st_dev, status.st_ino);
}

struct LogLine {
    spdlog::level::level_enum level;
    std::string text;
    spdlog::log_clock::time_point time = spdlog::log_clock::now();
    std::uint64_t dropped_after = 0;

    LogLine(spdlog::level::level_enum line_level, int priority, const std::string& message)
        : level{line_level}, text{printable(message)} {
        if (logs_to_journal) {
            text = fmt::format("<{}>{}: {}", priority, spdlog::level::to_string_view(level), text);
        }
    }

    void write() const { spdlog::default_logger_raw()->log(time, {}, level, text); }
};

/// spdlog's own queue can be neither waited for nor left behind at exit.
class LogQueue {
public:
    void push(LogLine line) {
        const std::lock_guard lock{mutex_};
        if (!lines_.empty() && bytes_ + line.text.size() > kMostBytes) {
            ++lines_.back().dropped_after;
            return;
        }
        bytes_ += lines_.emplace_back(std::move(line)).text.size();
        changed_.notify_all();
    }

    bool drain(std::chrono::milliseconds patience) {
        std::unique_lock lock{mutex_};
        stalled_ = !changed_.wait_for(lock, patience, [this] { return lines_.empty(); });
        return !stalled_;
    }

    /// Whether it has not been empty since a `drain` failed.
    bool stalled() const { return stalled_; }

    [[noreturn]] void write_for_ever() {
        pthread_setname_np(pthread_self(), "log");
        std::unique_lock lock{mutex_};
        while (true) {
            changed_.wait(lock, [this] { return !lines_.empty(); });
            const LogLine& line = lines_.front();  // Pushing moves no element of a deque.
            lock.unlock();
            line.write();
            lock.lock();
            const std::uint64_t dropped = line.dropped_after;
            bytes_ -= line.text.size();
            lines_.pop_front();
            if (dropped > 0) {
                const std::string notice =
                    fmt::format("{} lines were dropped here: the log was not being read", dropped);
                bytes_ += lines_.emplace_front(spdlog::level::err, LOG_ERR, notice).text.size();
            }
            stalled_ = stalled_ && !lines_.empty();
            changed_.notify_all();
        }
    }

private:
    static constexpr std::size_t kMostBytes = 1U << 20U;

    std::mutex mutex_;
    std::condition_variable changed_;
    std::deque<LogLine> lines_;  ///< The first may be being written.
    std::size_t bytes_ = 0;
    std::atomic<bool> stalled_ = false;
};

std::shared_ptr<LogQueue> log_queue;

void write_log_line(spdlog::level::level_enum level, int priority, const std::string& message) {
    LogLine line{level, priority, message};
    if (log_queue) {
        log_queue->push(std::move(line));
    } else {
        line.write();
    }
}

void log_if_wanted(spdlog::level::level_enum level, int priority, const std::string& message) {
    if (level >= least_logged) {
        write_log_line(level, priority, message);
    }
}

}  // namespace

void start_log(const std::string& level) {
    least_logged = spdlog::level::from_str(level);
    logs_to_journal = standard_error_is_journal();
    auto logger = spdlog::stderr_color_mt("headroom");
    // The journal adds its own time.
    logger->set_pattern(logs_to_journal ? "%v" : "%Y-%m-%dT%H:%M:%S.%eZ %^%l%$: %v", spdlog::pattern_time_type::utc);
    spdlog::set_default_logger(std::move(logger));
}

void queue_log() {
    log_queue = std::make_shared<LogQueue>();
    std::thread{&LogQueue::write_for_ever, log_queue}.detach();
}

bool flush_log() {
    return !log_queue || log_queue->drain(std::chrono::seconds{2});
}

void log_info(const std::string& message) {
    log_if_wanted(spdlog::level::info, LOG_INFO, message);
}

void log_warning(const std::string& message) {
    log_if_wanted(spdlog::level::warn, LOG_WARNING, message);
}

void log_error(const std::string& message) {
    log_if_wanted(spdlog::level::err, LOG_ERR, message);
}

void log_audit(const std::string& message) {
    write_log_line(spdlog::level::info, LOG_NOTICE, "audit: " + message);
    if (log_queue && !log_queue->stalled()) {
        log_queue->drain(std::chrono::milliseconds{250});
    }
}

}  // namespace headroom
