#pragma once

#include "engine/base/bytes.hpp"

// Bounds on what evidence can make the program do. docs/limits.md states them.
namespace mailcarve::limits {

constexpr std::uint64_t message_size = 256 * mebibyte;
constexpr std::uint64_t header_size = 1 * mebibyte;
/// Of the text parts of one message, which take several times their size to decode.
constexpr std::uint64_t text_size = 64 * mebibyte;
constexpr std::uint64_t index_size = 512 * mebibyte;

constexpr std::size_t mime_depth = 100;
constexpr std::size_t mime_parts = 10'000;
/// The sizes of a message's multiparts and attached messages, added up over all levels.
constexpr std::uint64_t mime_work = 1024 * mebibyte;
constexpr std::size_t references = 200;
constexpr std::uint64_t detached_file_size = 256 * mebibyte;

constexpr unsigned layer_depth = 16;
/// How many times its packed size a stream may unpack to. What one archive has beyond that may add up to the excess.
constexpr std::uint64_t unpacking_ratio = 200;
constexpr std::uint64_t unpacking_excess = 512 * mebibyte;

}  // namespace mailcarve::limits
