#include "reports/export/entity.hpp"

#include "engine/base/text.hpp"
#include "engine/mail/headers/headers.hpp"

namespace mailcarve {
namespace {

std::string_view without_byte_order_mark(std::string_view text) { return text.substr(mark_length(text)); }

}  // namespace

std::string_view Entity::Field::value() const { return trimmed(std::string_view(rest).substr(rest.find(':') + 1)); }

Entity Entity::of_part(std::string_view text, std::string_view line_end) {
    Entity entity{.line_end = std::string(line_end)};
    for (std::size_t at = 0; at < text.size();) {
        const Line line = line_at(text, at);
        const std::string_view whole = text.substr(at, line.next - at);
        at = line.next;
        if (line.text.empty()) {
            entity.blank_line = whole;
            entity.body = text.substr(at);
            break;
        }
        const std::string_view name = field_name(line.text);
        // Lines that are no field share one entry, so that a body with no blank line before it costs no more than that.
        const bool continues = !entity.fields.empty() && name.empty() &&
                               (is_blank(line.text.front()) || entity.fields.back().name.empty());
        if (!continues) entity.fields.push_back({std::string(name), {}});
        entity.fields.back().rest += whole.substr(name.size());
    }
    return entity;
}

Entity Entity::of_message(std::string_view text, bool headless) {
    const Line first = line_at(text, 0);
    const std::string_view line_end = first.next == first.text.size() + 2 ? "\r\n" : "\n";
    if (!lacks_headers(text, headless)) return of_part(without_byte_order_mark(text), line_end);
    Entity entity{.blank_line = std::string(line_end), .body = std::string(text), .line_end = std::string(line_end)};
    entity.add("Subject", "(recovered without headers)");
    return entity;
}

std::string Entity::value(std::string_view name) const {
    for (const Field& field : fields) {
        if (equal_ignoring_case(field.name, name)) return std::string(field.value());
    }
    return {};
}

void Entity::end_last_field() {
    if (!fields.empty() && !is_line_break(fields.back().rest.back())) fields.back().rest += line_end;
}

void Entity::add(std::string_view name, std::string_view value) {
    end_last_field();
    fields.push_back({std::string(name), ": " + with_line_ends(value, line_end) + line_end, true});
}

void Entity::add_first(std::string_view name, std::string_view value) {
    fields.insert(fields.begin(), {std::string(name), ": " + with_line_ends(value, line_end) + line_end, true});
}

void Entity::set_aside(std::string_view name) {
    for (Field& field : fields) {
        if (equal_ignoring_case(field.name, name)) field.name.insert(0, "X-Original-");
    }
}

void Entity::replace(std::string_view name, std::string_view value) {
    std::erase_if(fields, [&](const Field& field) { return field.added && equal_ignoring_case(field.name, name); });
    set_aside(name);
    add(name, value);
}

std::string Entity::text() const {
    std::string text;
    for (const Field& field : fields) text.append(field.name).append(field.rest);
    return text + (blank_line.empty() && !body.empty() ? line_end : blank_line) + body;
}

bool lacks_headers(std::string_view message, bool headless) {
    return headless || field_name(line_at(without_byte_order_mark(message), 0).text).empty();
}

std::string with_line_ends(std::string_view text, std::string_view line_end) {
    std::string converted;
    converted.reserve(text.size());
    for (std::size_t at = 0; at < text.size();) {
        const Line line = line_at(text, at);
        at = line.next;
        converted.append(line.text).append(line.ended ? line_end : "");
    }
    return converted;
}

}  // namespace mailcarve
