#include "cli/terminal.hpp"

#include <unistd.h>

#include <atomic>
#include <csignal>

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"

namespace headroom::cli {
namespace {

using namespace std::chrono_literals;

constexpr int kBarWidth = 40;

std::atomic<bool> stopping = false;
std::atomic<bool> hung_up = false;

void write_error(const std::string& text) {
    static_cast<void>(std::fputs(text.c_str(), stderr));
}

}  // namespace

void catch_signals() {
    struct sigaction action {};
    action.sa_handler = SIG_IGN;
    sigaction(SIGPIPE, &action, nullptr);
    sigaction(SIGXFSZ, &action, nullptr);
    action.sa_handler = [](int) { stopping = true; };
    action.sa_flags = SA_RESTART;
    sigaction(SIGTERM, &action, nullptr);
    action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
    sigaction(SIGINT, &action, nullptr);
}

bool stop_requested() {
    return stopping;
}

void catch_hangup() {
    struct sigaction action {};
    action.sa_handler = [](int) { hung_up = true; };
    action.sa_flags = SA_RESTART;
    sigaction(SIGHUP, &action, nullptr);
}

bool take_reload_request() {
    return hung_up.exchange(false);
}

int complain(const std::string& message, int status) {
    write_error(message + "\n");
    return status;
}

bool ask_user(const std::string& question) {
    if (::isatty(STDIN_FILENO) == 0) {
        return false;
    }
    std::fputs((question + " [y/N] ").c_str(), stderr);
    std::array<char, 16> line{};
    const std::string answer = folded(std::fgets(line.data(), line.size(), stdin) != nullptr ? line.data() : "");
    return answer == "y" || answer == "yes";
}

int print_result(const std::string& text, int status) {
    if (std::fwrite(text.data(), 1, text.size(), stdout) != text.size() || std::fflush(stdout) != 0) {
        return errno == EPIPE ? status : complain(io::system_failure("cannot write standard output").message, kFailed);
    }
    return status;
}

Result<runtime::RunOptions> options_for(const std::string& duration) {
    runtime::RunOptions options{.cancelled = stop_requested, .on_progress = [](double) {}};
    if (!duration.empty()) {
        const auto parsed = parse_duration(duration);
        if (!parsed || *parsed == Duration::zero()) {
            return Failure{"--duration: " + (parsed ? "must be more than zero" : parsed.error())};
        }
        options.duration = *parsed;
    }
    return options;
}

ProgressBar::ProgressBar() : start_{io::now()}, next_{::isatty(STDERR_FILENO) != 0 ? start_ + 500ms : kNever} {}

ProgressBar::~ProgressBar() {
    if (drawn_) {
        write_error("\x1B[K");
    }
}

void ProgressBar::show(double share_done) {
    if (next_ == kNever || share_done <= 0 || io::now() < next_) {
        return;
    }
    const double share = std::min(share_done, 1.0);
    const double seconds_left = to_seconds(io::now() - start_) * (1 - share) / share;
    const std::string bar(static_cast<std::size_t>(share * kBarWidth), '#');
    // The cursor goes back to the margin, so that a line of the log overwrites the bar.
    write_error(fmt::format("[{:.<{}}] {:3.0f}%  {:.0f} s left\x1B[K\r", bar, kBarWidth, share * 100, seconds_left));
    drawn_ = true;
    next_ = io::now() + 100ms;
}

void warn_of(const std::string& subject, const std::string& message) {
    complain(printable(fmt::format("warning: {}: {}", subject, message)), kDone);
}

std::string settings_text(const std::string& title, const lineup::Settings& settings) {
    std::string text = title + "\n";
    for (const auto& [key, value] : settings) {
        text += value ? fmt::format("  {} {}\n", key, printable(*value)) : "";
    }
    return text;
}

}  // namespace headroom::cli
