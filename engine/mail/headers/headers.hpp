#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace mailcarve {

/// The name of the field that `line` opens, or nothing if it is no "Name:" line.
std::string_view field_name(std::string_view line);

/// A message's header section, as views into the message. Takes LF, CRLF, CR and CR CR LF, and reads at most
/// limits::header_size bytes. A line that is neither a field nor a continuation is skipped.
class Headers {
public:
    struct Field {
        std::string_view name;
        std::string_view value;  ///< as stored: still folded and encoded, without the white space around it
    };

    explicit Headers(std::string_view message);

    const std::vector<Field>& fields() const { return fields_; }
    /// The first field of that name, in any letter case.
    std::optional<std::string_view> find(std::string_view name) const;
    /// Where the body starts, just after the blank line; none if there is no blank line.
    std::optional<std::size_t> body_offset() const { return body_offset_; }

private:
    std::vector<Field> fields_;
    std::optional<std::size_t> body_offset_;
};

/// A parameter of a field such as Content-Type, without its quotes.
std::optional<std::string> field_parameter(std::string_view value, std::string_view name);

}  // namespace mailcarve
