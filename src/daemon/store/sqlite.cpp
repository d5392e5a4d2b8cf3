#include "daemon/store/sqlite.hpp"

#include <sqlite3.h>

#include <system_error>
#include <utility>

namespace headroom::control {
namespace {

int bind_value(sqlite3_stmt* statement, int place, const Sqlite::Value& value) {
    // A null pointer would bind NULL. A null destructor is SQLITE_STATIC: the bytes outlive the statement's run.
    const auto start_of = [](std::string_view bytes) { return bytes.empty() ? "" : bytes.data(); };
    if (const auto* text = std::get_if<std::string_view>(&value)) {
        return sqlite3_bind_text64(statement, place, start_of(*text), text->size(), nullptr, SQLITE_UTF8);
    }
    if (const auto* blob = std::get_if<Sqlite::Blob>(&value)) {
        return sqlite3_bind_blob64(statement, place, start_of(blob->bytes), blob->bytes.size(), nullptr);
    }
    const auto& number = std::get<Sqlite::Number>(value);
    return number ? sqlite3_bind_int64(statement, place, *number) : sqlite3_bind_null(statement, place);
}

}  // namespace

Sqlite::Number Sqlite::Row::number(int column) const {
    return sqlite3_column_type(statement_, column) == SQLITE_NULL ? Number{}
                                                                  : Number{sqlite3_column_int64(statement_, column)};
}

std::string Sqlite::Row::text(int column) const {
    const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement_, column));
    return bytes == nullptr ? std::string{} : std::string(bytes, sqlite3_column_bytes(statement_, column));
}

void Sqlite::Release::operator()(sqlite3* connection) const {
    sqlite3_close_v2(connection);
}

void Sqlite::Release::operator()(sqlite3_stmt* statement) const {
    sqlite3_finalize(statement);
}

Sqlite::Sqlite(const std::filesystem::path& file) {
    sqlite3* connection = nullptr;
    const int code = sqlite3_open_v2(file.c_str(), &connection, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE, nullptr);
    connection_.reset(connection);
    check(code);
    // It holds lineups, with their passphrases. SQLite gives its log the same mode.
    std::error_code ignored;
    std::filesystem::permissions(file, std::filesystem::perms::others_all, std::filesystem::perm_options::remove,
                                 ignored);
}

bool Sqlite::check(int code) {
    if (code != SQLITE_OK && code != SQLITE_ROW && code != SQLITE_DONE) {
        std::string message = sqlite3_errmsg(connection_.get());
        if (const int cause = sqlite3_system_errno(connection_.get());
            cause != 0 && (code == SQLITE_IOERR || code == SQLITE_CANTOPEN)) {
            message += ": " + std::generic_category().message(cause);
        }
        fail({code, std::move(message)});
    }
    return !fault_;
}

void Sqlite::fail(Fault fault) {
    if (!fault_) {
        fault_ = std::move(fault);
    }
}

std::optional<Sqlite::Fault> Sqlite::take_fault() {
    return std::exchange(fault_, std::nullopt);
}

void Sqlite::script(const std::string& sql) {
    if (!fault_) {
        check(sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr));
    }
}

sqlite3_stmt* Sqlite::prepared(std::string_view sql) {
    if (const auto known = statements_.find(sql); known != statements_.end()) {
        return known->second.get();
    }
    sqlite3_stmt* statement = nullptr;
    if (check(sqlite3_prepare_v2(connection_.get(), sql.data(), static_cast<int>(sql.size()), &statement, nullptr))) {
        statements_[std::string{sql}].reset(statement);
    }
    return statement;
}

void Sqlite::run(std::string_view sql, std::initializer_list<Value> values,
                 const std::function<void(const Row&)>& each) {
    sqlite3_stmt* statement = fault_ ? nullptr : prepared(sql);
    if (statement == nullptr) {
        return;
    }
    for (int place = 0; const Value& value : values) {
        check(bind_value(statement, ++place, value));
    }
    for (int code = SQLITE_ROW; code == SQLITE_ROW && !fault_;) {
        code = sqlite3_step(statement);
        if (check(code) && code == SQLITE_ROW && each) {
            each(Row{statement});
        }
    }
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
}

void Sqlite::transaction(const std::function<void()>& work) {
    script("BEGIN IMMEDIATE");
    work();
    script("COMMIT");
    if (connection_ && sqlite3_get_autocommit(connection_.get()) == 0) {
        sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
    }
}

std::int64_t Sqlite::user_version() {
    std::int64_t version = 0;
    run("PRAGMA user_version", {}, [&](const Row& row) { version = row.number(0).value_or(0); });
    return version;
}

void Sqlite::migrate(std::span<const std::string_view> steps) {
    for (auto done = static_cast<std::size_t>(user_version()); done < steps.size(); ++done) {
        transaction([&] {
            script(std::string{steps[done]});
            script("PRAGMA user_version = " + std::to_string(done + 1));
        });
    }
}

void Sqlite::tidy_on_close(bool wanted) {
    if (connection_) {
        sqlite3_db_config(connection_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, wanted ? 0 : 1, nullptr);
    }
}

bool Sqlite::moved() const {
    int moved = 0;
    sqlite3_file_control(connection_.get(), "main", SQLITE_FCNTL_HAS_MOVED, &moved);
    return moved != 0;
}

}  // namespace headroom::control
