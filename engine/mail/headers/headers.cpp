#include "engine/mail/headers/headers.hpp"

#include "engine/base/limits.hpp"
#include "engine/mail/text/lines.hpp"

namespace mailcarve {
namespace {

/// Reads the value at the start of `rest`, and leaves `rest` just after it.
std::string take_parameter_value(std::string_view& rest) {
    rest = trimmed(rest);
    if (!rest.starts_with('"')) {
        const std::string_view token = rest.substr(0, rest.find_first_of(";\r\n"));
        rest.remove_prefix(token.size());
        return std::string(trimmed(token.substr(0, token.find(" ("))));
    }
    std::string value;
    std::size_t at = 1;
    for (; at < rest.size() && rest[at] != '"'; ++at) {
        // Windows programs leave the backslashes of a path unescaped.
        if (rest[at] == '\\' && at + 1 < rest.size() && (rest[at + 1] == '"' || rest[at + 1] == '\\')) ++at;
        if (!is_line_break(rest[at])) value += rest[at];
    }
    rest.remove_prefix(std::min(at + 1, rest.size()));
    return value;
}

/// Reads the next parameter's name and value, and leaves `rest` just after them.
std::optional<std::pair<std::string_view, std::string>> take_parameter(std::string_view& rest) {
    const std::size_t equals = rest.find('=');
    if (equals == std::string_view::npos) return std::nullopt;
    std::string_view key = trimmed(rest.substr(0, equals));
    key.remove_prefix(key.find_last_of("; \t\r\n") + 1);
    rest.remove_prefix(equals + 1);
    return std::pair(key, take_parameter_value(rest));
}

}  // namespace

std::string_view field_name(std::string_view line) {
    std::size_t end = 0;
    while (end < line.size() && line[end] > ' ' && line[end] <= '~' && line[end] != ':') ++end;
    std::size_t colon = end;
    while (colon < line.size() && is_blank(line[colon])) ++colon;
    return colon < line.size() && line[colon] == ':' ? line.substr(0, end) : std::string_view();
}

Headers::Headers(std::string_view message) {
    constexpr std::size_t usual_field_count = 32;
    const std::string_view text = message.substr(0, limits::header_size);
    fields_.reserve(usual_field_count);
    bool in_field = false;
    for (std::size_t at = mark_length(text); at < text.size();) {
        const Line line = mail_line_at(text, at);
        if (line.text.empty()) {
            body_offset_ = mail_line_at(message, at).next;
            break;
        }
        at = line.next;
        if (!is_blank(line.text.front())) {
            const std::string_view name = field_name(line.text);
            in_field = !name.empty();
            if (in_field) fields_.push_back({name, line.text.substr(line.text.find(':', name.size()) + 1)});
        } else if (in_field) {
            std::string_view& value = fields_.back().value;
            value = std::string_view(value.data(), line.text.data() + line.text.size());
        }
    }
    for (Field& field : fields_) field.value = trimmed(field.value);
}

std::optional<std::string_view> Headers::find(std::string_view name) const {
    for (const Field& field : fields_) {
        if (equal_ignoring_case(field.name, name)) return field.value;
    }
    return std::nullopt;
}

std::optional<std::string> field_parameter(std::string_view value, std::string_view name) {
    while (auto parameter = take_parameter(value)) {
        if (equal_ignoring_case(parameter->first, name)) return std::move(parameter->second);
    }
    return std::nullopt;
}

}  // namespace mailcarve
