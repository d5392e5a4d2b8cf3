#pragma once

#include "config/spelling.hpp"
#include "runtime/run.hpp"

/// What the commands share in dealing with their user.
namespace headroom::cli {

/// The exit statuses.
inline constexpr int kDone = 0;
inline constexpr int kFailed = 1;
inline constexpr int kBadUsage = 2;

/// From now on SIGTERM and SIGINT ask for a clean stop, and a second SIGINT ends the program at once.
void catch_signals();
bool stop_requested();
/// From now on SIGHUP asks for a reload.
void catch_hangup();
/// Whether one was asked for since the last call.
bool take_reload_request();

/// Prints the message on standard error, and returns the status.
int complain(const std::string& message, int status);
/// Prints a result on standard output. If that fails, it returns kFailed in place of the status.
int print_result(const std::string& text, int status);

/// Asks on standard error. False unless standard input is a terminal, and the answer is yes.
bool ask_user(const std::string& question);

/// Options that stop at a signal and show no progress, with `--duration` if one was typed.
Result<runtime::RunOptions> options_for(const std::string& duration);

/// A bar on standard error, if that is a terminal, once the work has taken half a second.
class ProgressBar {
public:
    ProgressBar();
    ProgressBar(const ProgressBar&) = delete;
    ProgressBar& operator=(const ProgressBar&) = delete;
    ~ProgressBar();

    void show(double share_done);

private:
    Instant start_;
    Instant next_;
    bool drawn_ = false;
};

/// On standard error.
void warn_of(const std::string& subject, const std::string& message);

/// The title, and under it a line for each key that is set.
std::string settings_text(const std::string& title, const lineup::Settings& settings);

}  // namespace headroom::cli
