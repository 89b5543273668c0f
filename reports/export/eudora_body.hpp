#pragma once

#include <string>
#include <string_view>

namespace mailcarve {

struct UnwrappedBody {
    std::string_view tag;   ///< of the wrapper that decides the type, such as "x-html"; empty if there was none
    std::string_view type;  ///< a Content-Type
    std::string text;
};

/// Removes <x-html>, <x-flowed> and <x-rich> from a body whose lines end in LF. Text beside HTML becomes part of it.
UnwrappedBody unwrap_body(std::string_view body);

}  // namespace mailcarve
