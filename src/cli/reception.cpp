#include "cli/reception.hpp"

#include <fmt/format.h>

#include "base/io/clock.hpp"
#include "base/io/file.hpp"
#include "base/net/address_syntax.hpp"
#include "base/text/units.hpp"
#include "base/text/words.hpp"
#include "cli/terminal.hpp"
#include "runtime/inspect.hpp"

namespace headroom::cli {

Result<Reception> Reception::open(const ReceiveArguments& arguments) {
    const auto source = parse_address(arguments.source, Direction::input, "");
    const auto options = options_for(arguments.duration);
    const auto pid = parse_number(arguments.pid);
    if (!source || !options) {
        return source ? options.failure() : source.failure();
    }
    if (!arguments.pid.empty() && (!pid || *pid >= kNullPid.value())) {
        return Failure{"--pid: it is a number up to 0x1FFE"};
    }
    Reception reception;
    reception.source_ = *source;
    reception.options_ = *options;
    reception.pid_ = pid ? std::optional{Pid{static_cast<unsigned>(*pid)}} : std::nullopt;
    reception.folder_ = arguments.out;
    return reception;
}

std::optional<Failure> Reception::listen(const std::function<void(const Packet&)>& take,
                                         const std::function<bool()>& is_complete) const {
    runtime::RunOptions options = options_;
    if (!options.duration && (runtime::is_live(source_) || source_.loop)) {
        options.duration = std::chrono::minutes{10};
        options.cancelled = [&, earliest = io::now() + std::chrono::seconds{2}] {
            return stop_requested() || (io::now() > earliest && is_complete());
        };
    }
    const auto done = runtime::inspect({"source", source_}, options, [&](std::span<const Packet> packets) {
        for (const Packet& packet : packets) {
            if (pid_.value_or(packet.pid()) == packet.pid()) {
                take(packet);
            }
        }
    });
    return done ? std::nullopt : std::optional{done.failure()};
}

void Reception::write(const std::string& path, std::optional<ByteView> bytes) {
    std::error_code ignored;
    std::filesystem::create_directories(folder_, ignored);
    if (const auto failure = io::write_beneath(folder_, path, bytes)) {
        fail(failure->message);
    } else if (bytes) {
        sizes_[path] = bytes->size();
    }
}

void Reception::fail(const std::string& why) {
    status_ = complain(why, kFailed);
}

int Reception::finish() const {
    std::string listing;
    for (const auto& [path, size] : sizes_) {
        listing += fmt::format("{:>10}  {}\n", size, printable(path));
    }
    return print_result(listing, status_);
}

std::string say_missing(const std::vector<std::string>& names) {
    return in_quotes(names.front()) + " is missing" +
           (names.size() > 1 ? fmt::format(", and {} more", names.size() - 1) : "");
}

void add_receive_options(Command verb, ReceiveArguments& arguments) {
    verb.add_option("SOURCE", arguments.source, "A file or an address").required();
    verb.add_option("--out", arguments.out, "The folder to write in").required();
    verb.add_option("--duration", arguments.duration,
                    "How long to receive: by default a whole file, or until all has come");
}

}  // namespace headroom::cli
