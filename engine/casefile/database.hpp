#pragma once

#include <concepts>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <variant>

#include "engine/base/bytes.hpp"

struct sqlite3;
struct sqlite3_stmt;

// A thin layer over SQLite. Every failure is an Error that names the file. For one thread at a time.
namespace mailcarve::sql {

/// A parameter of a statement. It only refers to text and bytes.
struct Value {
    Value(std::integral auto number) : held(static_cast<std::int64_t>(number)) {}
    Value(std::string_view text) : held(text) {}
    Value(const std::string& text) : held(std::string_view(text)) {}
    Value(const char* text) : held(std::string_view(text)) {}
    Value(Bytes bytes) : held(bytes) {}
    Value(std::nullopt_t) {}
    template <typename T>
    Value(const std::optional<T>& value) : Value(value ? Value(*value) : Value(std::nullopt)) {}

    std::variant<std::monostate, std::int64_t, std::string_view, Bytes> held;
};

using Values = std::initializer_list<Value>;

/// For what may hold a path on this computer: TEXT if it is UTF-8, else a BLOB, which no other tool trips over.
Value text_or_blob(const std::string& text);
Value text_or_blob(const std::optional<std::string>& text);

using Statement = std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)>;
class Database;

/// The result of a query.
class Rows {
public:
    ~Rows();
    Rows(const Rows&) = delete;
    Rows& operator=(const Rows&) = delete;

    /// Moves to the next row, if there is one, and reads its first columns.
    template <typename... T>
    bool next(T&... columns) {
        if (!step()) return false;
        read(columns...);
        return true;
    }

    /// Reads the columns that follow those already read. NULL reads as none, or else as 0 or empty.
    template <typename... T>
    void read(T&... columns) {
        ((get(columns), ++column_), ...);
    }

private:
    friend class Database;
    Rows(const Database& database, const char* text, Values values, bool copy_values);

    bool step();
    bool is_null() const;
    std::int64_t integer() const;
    Bytes bytes() const;

    template <std::integral T>
    void get(T& number) const {
        number = static_cast<T>(integer());
    }
    void get(std::string& text) const;
    void get(Buffer& buffer) const;
    template <typename T>
    void get(std::optional<T>& value) const {
        value.reset();
        if (!is_null()) get(value.emplace());
    }

    const Database& database_;
    Statement& idle_;
    Statement statement_;
    int column_ = 0;
};

/// Statements are prepared once and known by the address of their text, which must therefore be a constant.
class Database {
public:
    /// Opens a file that exists, for reading only if it is write-protected.
    explicit Database(const std::filesystem::path& path);

    const std::string& name() const { return name_; }
    bool in_transaction() const;
    /// How long to wait for a lock that another program holds.
    void set_patience(int seconds);

    /// Any number of statements, not kept.
    void execute(const std::string& script);
    void run(const char* text, Values values);
    /// Gives the new row's id.
    std::int64_t insert(const char* text, Values values);
    Rows query(const char* text, Values values = {}) const { return {*this, text, values, true}; }
    /// The first column of the first row.
    std::optional<std::int64_t> integer(const char* text, Values values = {}) const;

private:
    friend class Rows;
    void check(int status) const;

    std::string name_;
    std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
    /// A statement is taken out while it runs, so queries can nest.
    mutable std::unordered_map<const char*, Statement> idle_;
};

}  // namespace mailcarve::sql
