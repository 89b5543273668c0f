#pragma once

#include <charconv>

#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/headers/headers.hpp"
#include "engine/mail/headers/parameters.hpp"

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
    if (!leading_token(content_type).starts_with("multipart/")) return {};
    std::string boundary = parameter_of(content_type, "boundary");
    // A boundary cannot end in a blank, and mail servers strip it from the lines.
    boundary.erase(boundary.find_last_not_of(" \t") + 1);
    return boundary.empty() || boundary.size() > longest_boundary ? "" : "--" + boundary;
}

}  // namespace mailcarve
