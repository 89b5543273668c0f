#pragma once

#include <optional>
#include <string>
#include <string_view>

// The inside of a structured field, such as Content-Type: comments, tokens and parameters.
namespace mailcarve {

/// Of the comment that `text` starts with, inner ones included; 0 if it starts with none, or the comment never ends.
std::size_t comment_length(std::string_view text);

/// What a field's value starts with, in lower case and without comments: "text/plain", "attachment", "base64".
std::string leading_token(std::string_view value);

struct Parameter {
    std::string bytes;
    std::string charset;  ///< where RFC 2231 gives one
};

/// Without quotes and comments, and with the sections and escapes of RFC 2231 undone. That form outranks a plain one.
std::optional<Parameter> find_parameter(std::string_view value, std::string_view name);
/// Its bytes; empty if there is none.
std::string parameter_of(std::string_view value, std::string_view name);

/// Whether a line among headers is a parameter that has lost its indent: `boundary="b"`.
bool is_parameter_line(std::string_view line);

}  // namespace mailcarve
