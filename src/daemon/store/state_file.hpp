#pragma once

#include "base/io/unique_fd.hpp"
#include "daemon/store/sqlite.hpp"
#include "daemon/store/state.hpp"

namespace headroom::control {

/// The database in `state_dir`, and the lock on that folder.
class StateFile {
public:
    struct Trouble {
        enum class Kind {
            failed,  ///< It may pass.
            in_use,
            too_new,
            set_aside,  ///< It was corrupt. The next `open` makes an empty one.
        };
        Kind kind;
        std::string message;
    };

    explicit StateFile(const std::filesystem::path& folder);

    /// False after any trouble but a full disk, and once the file has been moved away.
    bool is_open() const;
    /// Makes what is missing, migrates, and returns what it holds.
    Result<State, Trouble> open(WallTime now);
    /// What it holds, with nothing made, migrated or set aside. Only `in_use` tells one trouble from another.
    Result<State, Trouble> peek();
    /// It must be open. The changes are on disk when it returns.
    std::optional<Trouble> write(const State& state, const StateChanges& changes, WallTime now);
    /// Only this removes the write-ahead log, by which `open` knows of a run that could not record itself.
    void close_cleanly();

private:
    std::optional<Trouble> lock();
    Trouble give_up(const Sqlite::Fault& fault, WallTime now);

    std::filesystem::path folder_;
    std::filesystem::path file_;
    io::UniqueFd lock_;
    std::optional<Sqlite> database_;
};

}  // namespace headroom::control
