#pragma once

#include <optional>
#include <string>

#include "engine/base/bytes.hpp"

namespace mailcarve::netscape {

struct Preferences {
    std::optional<std::string> mail_directory;
};

/// Reads prefs.js, in whatever encoding it was saved. None if it is some other script.
std::optional<Preferences> read_preferences(Bytes file);

}  // namespace mailcarve::netscape
