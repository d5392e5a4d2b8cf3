#include "daemon/feature.hpp"

#include <thread>

#include "base/io/clock.hpp"
#include "base/jobs/job_pool.hpp"
#include "base/log.hpp"
#include "base/net/address_syntax.hpp"
#include "cli/command.hpp"
#include "cli/commands.hpp"
#include "cli/terminal.hpp"
#include "config/spelling.hpp"
#include "features/browse/site.hpp"
#include "runtime/inspect.hpp"

namespace headroom::browse {
namespace {

constexpr int kDefaultPorts = 10;

struct BrowseArguments {
    std::string source;
    std::string listen;
    unsigned cache_mb = 64;
    std::string duration;
};

int run_browser(const BrowseArguments& arguments) {
    auto source = parse_address(arguments.source, Direction::input, "");
    auto listen = parse_listen(arguments.listen.empty() ? "127.0.0.1:8490" : arguments.listen);
    auto options = cli::options_for(arguments.duration);
    if (!source || !options) {
        return cli::complain(source ? options.error() : source.error(), cli::kBadUsage);
    }
    if (!listen || !is_loopback(listen->host)) {
        return cli::complain(
            "--listen: " + (listen ? "it asks for no token, so it listens only on loopback" : listen.error()),
            cli::kBadUsage);
    }

    SetTop set_top{std::size_t{arguments.cache_mb} * 1'000'000};
    JobPool jobs{"browse", 32};
    api::Server server{{}, [&](std::function<void()> task) { jobs.post(std::move(task)); }};
    const auto judge = [&](const api::Head& head) { return answer_browser(set_top, head); };
    const auto serve = [&] { return server.serve(api::Site{{listen->host, listen->port}, {}, judge}); };
    auto failure = serve();
    for (int tried = 1; failure && arguments.listen.empty() && tried < kDefaultPorts; ++tried) {
        ++listen->port;
        failure = serve();
    }
    if (failure) {
        return cli::complain(failure->message, cli::kFailed);
    }
    log_info("open http://" + spell_endpoint(listen->host, listen->port) + "/ in a browser");

    // A file is played in real time, and over again.
    source->loop = source->is_file();
    options->duration = options->duration.value_or(std::chrono::days{3650});
    options->on_progress = [start = io::now(), length = to_seconds(*options->duration),
                            is_file = source->loop](double share) {
        if (is_file) {
            std::this_thread::sleep_until(io::to_steady(start + from_seconds(share * length)));
        }
    };
    const auto done = runtime::inspect({"source", *source}, *options,
                                       [&](std::span<const Packet> packets) { set_top.push(packets); });
    set_top.close();
    return done ? cli::kDone : cli::complain(done.error(), cli::kFailed);
}

void add_browse_command(cli::Commands& commands) {
    cli::Command app = commands.top;
    auto& arguments = app.keep<BrowseArguments>();
    cli::Command command = app.add_command(
        "browse", "Be a set-top box for a web browser: channels, their picture, and the carousel's pages");
    command.add_option("SOURCE", arguments.source, "An address, or a file to play in a loop").required();
    command.add_option("--listen", arguments.listen,
                       "Where the browser finds it: by default 127.0.0.1:8490, or the next free port");
    command.add_option("--cache", arguments.cache_mb, "Megabytes of pages to keep: by default 64").within(0, 100'000);
    command.add_option("--duration", arguments.duration, "Stop after this long");
    command.set_footer(std::string{cli::kAddressHelp} + "\nExample:\n  headroom browse udp://239.10.0.23:5000");
    command.runs([&] { return run_browser(arguments); });
}

}  // namespace

const control::Feature& feature() {
    static const control::Feature description{.add_commands = add_browse_command};
    return description;
}

}  // namespace headroom::browse
