#pragma once

#include <string_view>

// The files in page/, which assets.cmake puts into the program.
namespace mailcarve::html {

extern const std::string_view style;
extern const std::string_view findings_markup;
extern const std::string_view script;

}  // namespace mailcarve::html
