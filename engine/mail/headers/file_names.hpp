#pragma once

#include "engine/mail/headers/summary.hpp"
#include "engine/mail/part.hpp"

namespace mailcarve {

/// The name that a part's headers give its file, decoded from RFC 2231 or RFC 2047; empty if they give none.
std::string file_name_of(const Part& part, const TextCharsets& charsets);

/// The media type that a name's extension suggests, for a file that came without one.
std::string type_from_name(std::string_view name);

}  // namespace mailcarve
