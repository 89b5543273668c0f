#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace mailcarve {

/// A message or one of its MIME parts, open to editing. What is not edited keeps its bytes.
struct Entity {
    struct Field {
        std::string name;  ///< empty for a line that is no field
        std::string rest;  ///< from the end of the name to the end of the last line
        bool added = false;

        std::string_view value() const;
    };

    std::vector<Field> fields;
    std::string blank_line;  ///< empty where the text ends first
    std::string body;
    std::string line_end;  ///< for what is added

    static Entity of_part(std::string_view text, std::string_view line_end);
    /// A message that lacks_headers() gets a subject that says so.
    static Entity of_message(std::string_view text, bool headless);

    /// Of the first such field; empty if there is none.
    std::string value(std::string_view name) const;
    /// For a message that was cut in its headers.
    void end_last_field();
    /// In these two, `value` is folded with LF.
    void add(std::string_view name, std::string_view value);
    void add_first(std::string_view name, std::string_view value);
    /// Renames each such field to X-Original-NAME.
    void set_aside(std::string_view name);
    /// Adds a field, and sets aside the one that the message came with.
    void replace(std::string_view name, std::string_view value);

    std::string text() const;
};

bool lacks_headers(std::string_view message, bool headless);

/// Changes each LF, CRLF and CR.
std::string with_line_ends(std::string_view text, std::string_view line_end);

}  // namespace mailcarve
