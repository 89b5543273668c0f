#pragma once

#include <cstdint>

#include "engine/base/bytes.hpp"

// How much work a rebuild may do. It is counted and not timed, so every computer gives the same findings.
namespace mailcarve::budget {

/// A round shares these among the messages that are still open, within the next two bounds.
constexpr std::uint64_t joins_per_round = 2'000'000;
constexpr std::uint64_t fewest_joins_per_trace = 8'000;
constexpr std::uint64_t most_joins_per_trace = 200'000;

/// Looked at once, to list them by the signatures and times in them.
constexpr std::size_t header_blocks = 200'000;

constexpr std::size_t hashes_per_trace = 32;
constexpr std::uint64_t bytes_hashed_per_trace = 16 * mebibyte;
constexpr std::size_t signatures_per_hypothesis = 4;

/// The search for an attachment may read this much, and so many times as much as its furthest way has.
constexpr std::uint64_t least_base64_read = 4 * mebibyte, base64_read_factor = 4;
constexpr std::size_t ways_per_attachment = 12;

/// In looking for other copies of attachments. The bytes count anew for base64, and for saved files in each round.
constexpr std::size_t pieces_compared_with_copies = 20'000, files_compared_with_attachments = 1'000'000;
constexpr std::uint64_t bytes_searched_for_copies = 8192 * mebibyte;

}  // namespace mailcarve::budget
