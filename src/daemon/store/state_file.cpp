#include "daemon/store/state_file.hpp"

#include <fcntl.h>
#include <sqlite3.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <fmt/format.h>

#include "daemon/feature.hpp"
#include "daemon/reload/files.hpp"
#include "daemon/store/schema.hpp"

namespace headroom::control {
namespace {

constexpr mode_t kStateFolderMode = 0750;

std::filesystem::path log_of(const std::filesystem::path& database) {
    return database.native() + "-wal";
}

State read_checked(Sqlite& database) {
    database.run("PRAGMA quick_check(1)", {}, [&](const Sqlite::Row& row) {
        if (row.text(0) != "ok") {
            database.fail({SQLITE_CORRUPT, sqlite3_errstr(SQLITE_CORRUPT)});
        }
    });
    State state = read_state(database);
    if (const auto fault = database.take_fault()) {
        // A plain error means that a table or a column is missing.
        database.fail({fault->code == SQLITE_ERROR ? SQLITE_CORRUPT : fault->code, fault->message});
    }
    return state;
}

}  // namespace

StateFile::StateFile(const std::filesystem::path& folder) {
    std::error_code ignored;
    file_ = std::filesystem::absolute(folder, ignored) / "headroom.db";
    folder_ = file_.parent_path();
}

bool StateFile::is_open() const {
    return database_ && !database_->moved();
}

std::optional<StateFile::Trouble> StateFile::lock() {
    const auto failed = [&](const std::string& what) {
        return Trouble{Trouble::Kind::failed, io::system_failure(what + folder_.string()).message};
    };
    std::error_code ignored;
    std::filesystem::create_directories(folder_.parent_path(), ignored);
    if (::mkdir(folder_.c_str(), kStateFolderMode) == 0) {
        sync_folder(folder_.parent_path());
    } else if (errno != EEXIST) {
        return failed("cannot make ");
    }
    lock_ = io::UniqueFd{};
    lock_ = io::UniqueFd{::open(folder_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)};
    if (!lock_) {
        return failed("cannot open ");
    }
    // Where a folder cannot be locked, as on NFS, SQLite's own lock still keeps a second writer out.
    if (::flock(lock_.get(), LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
        return Trouble{Trouble::Kind::in_use, "state_dir " + folder_.string() + " is in use by another Headroom"};
    }
    return std::nullopt;
}

Result<State, StateFile::Trouble> StateFile::open(WallTime now) {
    database_.reset();
    if (const auto trouble = lock()) {
        return *trouble;
    }
    std::error_code ignored;
    const bool log_was_left = std::filesystem::exists(log_of(file_), ignored);
    Sqlite& database = database_.emplace(file_);
    database.tidy_on_close(false);
    // An exclusive connection needs no shared-memory file, so it can be read on a full disk.
    database.script("PRAGMA locking_mode = EXCLUSIVE");
    if (const std::int64_t version = database.user_version(); version > std::ssize(migrations()) || version < 0) {
        database.tidy_on_close(!log_was_left);
        database_.reset();
        return Trouble{Trouble::Kind::too_new,
                       fmt::format("{} has format version {}, and this Headroom reads up to {}; run a newer one, or "
                                   "move the file away",
                                   file_.string(), version, migrations().size())};
    }
    database.script("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL");
    database.migrate(migrations());
    State state = read_checked(database);
    if (const auto fault = database.take_fault()) {
        return give_up(*fault, now);
    }
    state.stopped_cleanly = state.stopped_cleanly && !log_was_left;
    return state;
}

Result<State, StateFile::Trouble> StateFile::peek() {
    const Trouble unread{Trouble::Kind::failed, file_.string() + " cannot be read"};
    std::error_code ignored;
    if (const auto trouble = std::filesystem::is_regular_file(file_, ignored) ? lock() : unread) {
        return *trouble;
    }
    const bool log_was_left = std::filesystem::exists(log_of(file_), ignored);
    Sqlite database{file_};
    database.tidy_on_close(!log_was_left);
    database.script("PRAGMA locking_mode = EXCLUSIVE");
    if (database.user_version() != std::ssize(migrations())) {
        return unread;
    }
    State state = read_checked(database);
    state.stopped_cleanly = state.stopped_cleanly && !log_was_left;
    return database.take_fault() ? Result<State, Trouble>{unread} : std::move(state);
}

std::optional<StateFile::Trouble> StateFile::write(const State& state, const StateChanges& changes, WallTime now) {
    write_state(*database_, state, changes);
    const auto fault = database_->take_fault();
    if (fault && fault->code == SQLITE_FULL) {
        return Trouble{Trouble::Kind::failed, file_.string() + ": " + fault->message};
    }
    return fault ? std::optional{give_up(*fault, now)} : std::nullopt;
}

StateFile::Trouble StateFile::give_up(const Sqlite::Fault& fault, WallTime now) {
    database_.reset();
    const std::string message = file_.string() + ": " + fault.message;
    if (fault.code != SQLITE_CORRUPT && fault.code != SQLITE_NOTADB) {
        return {Trouble::Kind::failed, message};
    }
    const std::filesystem::path aside = unused_name(file_.native() + ".corrupt-", now);
    std::error_code error;
    std::filesystem::rename(log_of(file_), log_of(aside), error);
    std::filesystem::rename(file_, aside, error);
    if (error) {
        return {Trouble::Kind::failed, message + "; it cannot be set aside: " + error.message()};
    }
    return {Trouble::Kind::set_aside, message + "; it is set aside as " + aside.filename().string()};
}

void StateFile::close_cleanly() {
    if (database_) {
        database_->tidy_on_close(true);
        database_.reset();
    }
}

}  // namespace headroom::control
