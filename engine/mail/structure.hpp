#pragma once

#include <charconv>

#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/headers.hpp"

// The header values that say where a message's parts, and the message, end.
namespace mailcarve {

/// The value of a Content-Length field, if it is a number that a message can have.
inline std::optional<std::uint64_t> content_length(std::string_view value) {
    value = trimmed(value);
    std::uint64_t length = 0;
    const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), length);
    if (error != std::errc() || end != value.data() + value.size() || length > limits::message_size)
        return std::nullopt;
    return length;
}

/// "--" and the boundary, for a Content-Type that is a multipart; else nothing.
inline std::string multipart_delimiter(std::string_view content_type) {
    constexpr std::size_t longest_boundary = 200;
    if (!starts_with_ignoring_case(trimmed(content_type), "multipart/")) return {};
    const std::string boundary = field_parameter(content_type, "boundary").value_or("");
    return boundary.empty() || boundary.size() > longest_boundary ? "" : "--" + boundary;
}

}  // namespace mailcarve
