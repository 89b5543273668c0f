#pragma once

#include <string>

// The files in page/, which assets.cmake puts into the program.
namespace mailcarve::html {

std::string style();
std::string charts_markup();
std::string findings_markup();
std::string script();

}  // namespace mailcarve::html
