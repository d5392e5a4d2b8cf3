#pragma once

#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <variant>

struct sqlite3;
struct sqlite3_stmt;

namespace headroom::control {

/// A connection to SQLite. Its first fault sticks and later calls do nothing, so callers check once, at the end.
class Sqlite {
public:
    struct Fault {
        int code;  ///< A primary result code.
        std::string message;
    };
    struct Blob {
        std::string_view bytes;
    };
    using Number = std::optional<std::int64_t>;
    using Value = std::variant<Number, std::string_view, Blob>;

    class Row {
    public:
        explicit Row(sqlite3_stmt* statement) : statement_{statement} {}
        Number number(int column) const;
        std::string text(int column) const;

    private:
        sqlite3_stmt* statement_;
    };

    explicit Sqlite(const std::filesystem::path& file);

    /// Any number of statements, without parameters.
    void script(const std::string& sql);
    /// One statement, whose `?` are bound to the values.
    void run(std::string_view sql, std::initializer_list<Value> values,
             const std::function<void(const Row&)>& each = {});
    /// All of `work`, or after a fault none of it.
    void transaction(const std::function<void()>& work);

    std::int64_t user_version();
    /// Runs the steps after the first `user_version`, each with its new version in one transaction.
    void migrate(std::span<const std::string_view> steps);

    /// Whether closing folds the write-ahead log into the database and removes it.
    void tidy_on_close(bool wanted);
    /// Whether its file has been renamed or removed.
    bool moved() const;

    void fail(Fault fault);
    std::optional<Fault> take_fault();

private:
    struct Release {
        void operator()(sqlite3* connection) const;
        void operator()(sqlite3_stmt* statement) const;
    };

    bool check(int code);
    sqlite3_stmt* prepared(std::string_view sql);

    std::unique_ptr<sqlite3, Release> connection_;
    std::map<std::string, std::unique_ptr<sqlite3_stmt, Release>, std::less<>> statements_;
    std::optional<Fault> fault_;
};

}  // namespace headroom::control
