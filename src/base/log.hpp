#pragma once

#include <string>

/// The log, on standard error. Workers never call it.
namespace headroom {

/// `level` is one of info, warning and error.
void start_log(const std::string& level);
/// From now on a thread of its own writes the lines, so that a reader that stalls holds nobody up. What does not fit
/// its queue is dropped and counted. Call it before other threads start.
void queue_log();
/// Waits a short while for the queue to empty. After false, its thread holds standard error: leave by `std::_Exit`.
bool flush_log();

void log_info(const std::string& message);
void log_warning(const std::string& message);
void log_error(const std::string& message);
/// Logged whatever the level is. Unless the reader has stalled, it is written when this returns.
void log_audit(const std::string& message);

}  // namespace headroom
