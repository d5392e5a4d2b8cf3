#pragma once

#include <filesystem>

#include "base/net/address.hpp"
#include "cli/command.hpp"
#include "cli/terminal.hpp"
#include "core/engine/input_monitor.hpp"
#include "runtime/run.hpp"

namespace headroom::cli {

struct ReceiveArguments {
    std::string source;
    std::string out;
    std::string duration;
    std::string pid;  ///< A verb that takes `--pid` adds that option itself.
};

/// Adds the options that every verb of `receive` has.
void add_receive_options(Command verb, ReceiveArguments& arguments);

/// What the `receive` commands share: reading the source, and writing and listing what has come.
class Reception {
public:
    /// A failure is one of usage.
    static Result<Reception> open(const ReceiveArguments& arguments);

    /// Gives `take` the packets of the source, or of its chosen PID. Without a duration, one that has no end is left
    /// once `is_complete`, but not within two seconds, and at the latest after ten minutes.
    std::optional<Failure> listen(const std::function<void(const Packet&)>& take,
                                  const std::function<bool()>& is_complete) const;

    /// With nothing to write, it makes a folder.
    void write(const std::string& path, std::optional<ByteView> bytes);
    void fail(const std::string& why);
    /// Prints what has been written, and gives the exit status.
    int finish() const;

    std::optional<Pid> pid() const { return pid_; }
    bool has_written() const { return !sizes_.empty(); }

private:
    Address source_;
    runtime::RunOptions options_;
    std::optional<Pid> pid_;
    std::filesystem::path folder_;
    std::map<std::string, std::size_t> sizes_;
    int status_ = kDone;
};

/// Such as `'a' is missing, and 2 more`.
std::string say_missing(const std::vector<std::string>& names);

}  // namespace headroom::cli
