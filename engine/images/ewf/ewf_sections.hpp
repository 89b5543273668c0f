#pragma once

#include <optional>
#include <string>

#include "engine/base/source.hpp"

// An E01 segment is a short header and a chain of sections.
namespace mailcarve {

constexpr std::string_view ewf_magic{"EVF\x09\x0d\x0a\xff\x00", 8};
constexpr std::string_view logical_ewf_magic{"LVF\x09\x0d\x0a\xff\x00", 8};
constexpr std::uint64_t first_ewf_section = 13;

/// From 1. 0 for a file that is no segment.
unsigned ewf_segment_number(const ByteSource& file);

struct EwfSection {
    std::string type;
    Run body;  ///< as stated, so it may pass the end of a cut segment. The next section follows it.
};

/// None if no sound section starts there.
std::optional<EwfSection> read_ewf_section(const ByteSource& segment, std::uint64_t offset);

/// Where the next sound section starts, or the segment's size.
std::uint64_t find_ewf_section(const ByteSource& segment, std::uint64_t from);

/// Whether the first `length` bytes are followed by their Adler-32.
bool has_ewf_checksum(Bytes bytes, std::uint64_t length);

struct Inflated {
    std::size_t packed = 0;
    std::size_t unpacked = 0;
};

/// The lengths of the zlib stream that `packed` starts with. None if it is damaged, or does not fit.
std::optional<Inflated> inflate_into(Bytes packed, std::span<std::uint8_t> out);

}  // namespace mailcarve
