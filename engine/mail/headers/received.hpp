#pragma once

#include "engine/mail/headers/date.hpp"

namespace mailcarve {

/// The time that a server wrote in a Received header, after its last semicolon.
inline std::optional<DateTime> received_time(std::string_view value) {
    const std::size_t semicolon = value.rfind(';');
    return semicolon == std::string_view::npos ? std::nullopt : parse_date(value.substr(semicolon + 1));
}

}  // namespace mailcarve
