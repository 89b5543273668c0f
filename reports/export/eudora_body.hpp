#pragma once

#include <string>
#include <string_view>

// What Eudora makes of a body when it stores it. Lines end in LF.
namespace mailcarve {

struct UnwrappedBody {
    std::string_view tag;   ///< of the wrapper that decides the type, such as "x-html"; empty if there was none
    std::string_view type;  ///< a Content-Type
    std::string text;
};

bool starts_with_wrapper(std::string_view body);

/// Removes <x-html>, <x-flowed> and <x-rich>. Text beside an HTML wrapper becomes part of the HTML.
UnwrappedBody unwrap_body(std::string_view body);

/// Whether a body has been decoded, though its header still names this transfer encoding.
bool is_stale_encoding(std::string_view encoding, std::string_view body);

}  // namespace mailcarve
