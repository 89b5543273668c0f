#pragma once

#include "engine/base/bytes.hpp"

// Bounds on what evidence can make the program do. docs/limits.md states them.
namespace mailcarve::limits {

constexpr std::uint64_t message_size = 256 * mebibyte;
constexpr std::uint64_t header_size = 1 * mebibyte;
constexpr std::uint64_t index_size = 512 * mebibyte;

}  // namespace mailcarve::limits
