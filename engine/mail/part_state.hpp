#pragma once

#include <string_view>

// A field by which a part of an assembled message says that the store did not have all of it.
namespace mailcarve::part_state {

constexpr std::string_view field = "X-Mailcarve-Content";
constexpr std::string_view cut = "cut", missing = "missing";
constexpr std::string_view reference = "reference";  ///< the store has only the file's path

}  // namespace mailcarve::part_state
