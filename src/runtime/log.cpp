#include "runtime/log.hpp"

#include <cstdlib>

#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>

#include "lineup/words.hpp"

namespace headroom::runtime {

void start_log(const std::string& level) {
    auto logger = spdlog::stderr_color_mt("headroom");
    // The journal adds its own time.
    const bool to_journal = ::secure_getenv("JOURNAL_STREAM") != nullptr;
    logger->set_pattern(to_journal ? "%l: %v" : "%Y-%m-%dT%H:%M:%S.%eZ %^%l%$: %v", spdlog::pattern_time_type::utc);
    logger->set_level(spdlog::level::from_str(level));
    spdlog::set_default_logger(std::move(logger));
}

void log_info(const std::string& message) {
    spdlog::log(spdlog::level::info, lineup::printable(message));
}

void log_warning(const std::string& message) {
    spdlog::log(spdlog::level::warn, lineup::printable(message));
}

void log_error(const std::string& message) {
    spdlog::log(spdlog::level::err, lineup::printable(message));
}

void log_alarm(const monitor::Alarm& alarm) {
    const std::string name{alarm.kind.name};
    if (alarm.cleared) {
        log_info("cleared " + name + ": " + alarm.subject);
        return;
    }
    const auto log = alarm.kind.severity == monitor::Severity::critical ? log_error : log_warning;
    log("alarm " + name + ": " + alarm.subject + ": " + alarm.detail);
}

}  // namespace headroom::runtime
