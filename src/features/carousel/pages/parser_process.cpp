#include "features/carousel/pages/parser_process.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <atomic>
#include <condition_variable>
#include <mutex>

#include "base/bytes/wire.hpp"
#include "base/io/child.hpp"

namespace headroom::carousel {
namespace {

constexpr unsigned kLongestParseSeconds = 10;
constexpr std::size_t kLargestFrame = 64U << 20U;

class Parsers {
public:
    /// One that has waited may have been ended from outside, so a failure counts only with a new one.
    Result<Bytes> ask(ByteView text) {
        for (std::unique_ptr<io::Child> child = take();; child = nullptr) {
            const bool is_new = !child;
            auto ready = is_new ? io::Child::start({"/proc/self/exe", std::string{kParserArgument}}) : std::move(child);
            auto reply = ready && io::send_frame((*ready)->socket(), text)
                             ? io::receive_frame((*ready)->socket(), kLargestFrame)
                             : std::nullopt;
            if (reply) {
                give_back(text.size() < kLargestKept ? std::move(*ready) : nullptr);
                return std::move(*reply);
            }
            if (is_new) {
                give_back(nullptr);
                return ready ? Failure{"the HTML parser fails on it, or needs over 10 s or 512 MiB"} : ready.failure();
            }
        }
    }

    std::atomic<bool> is_used = false;

private:
    /// After more than this, a parser holds on to much memory.
    static constexpr std::size_t kLargestKept = 1U << 20U;

    /// Null if there is room for a new one.
    std::unique_ptr<io::Child> take() {
        std::unique_lock lock{mutex_};
        freed_.wait(lock, [this] { return !idle_.empty(); });
        auto child = std::move(idle_.back());
        idle_.pop_back();
        return child;
    }

    void give_back(std::unique_ptr<io::Child> child) {
        const std::lock_guard lock{mutex_};
        idle_.push_back(std::move(child));
        freed_.notify_one();
    }

    std::mutex mutex_;
    std::condition_variable freed_;
    std::vector<std::unique_ptr<io::Child>> idle_{4};
};

Parsers& parsers() {
    static Parsers all;
    return all;
}

}  // namespace

void parse_in_other_processes() {
    parsers().is_used = true;
}

int serve_as_parser() {
    const rlimit no_core{};
    ::setrlimit(RLIMIT_CORE, &no_core);
    ::setpriority(PRIO_PROCESS, 0, 10);
    while (const auto text = io::receive_frame(STDIN_FILENO, kLargestFrame)) {
        ::alarm(kLongestParseSeconds);
        Bytes reply;
        for (const Spot& spot : parse_html(text_of(*text))) {
            Writer{reply}
                .u32(spot.offset)
                .u32(spot.size)
                .u8(static_cast<unsigned>(spot.form))
                .u8(static_cast<unsigned>(spot.use))
                .sized32(bytes_of(spot.value));
            if (reply.size() > kLargestFrame) {
                return 1;
            }
        }
        ::alarm(0);
        io::send_frame(STDOUT_FILENO, reply);
    }
    return 0;
}

Result<std::vector<Spot>> find_spots(std::string_view text) {
    if (!parsers().is_used || text.empty()) {
        return text.empty() ? std::vector<Spot>{} : parse_html(text);
    }
    const auto reply = parsers().ask(bytes_of(text));
    if (!reply) {
        return reply.failure();
    }
    std::vector<Spot> spots;
    for (Reader in{*reply}; in.has_more();) {
        spots.push_back({in.u32(), in.u32(), static_cast<Spot::Form>(in.u8()), static_cast<Use>(in.u8()),
                         std::string{text_of(in.sized32())}});
    }
    return spots;
}

}  // namespace headroom::carousel
