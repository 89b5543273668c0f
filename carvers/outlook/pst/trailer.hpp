#pragma once

#include <optional>

#include "engine/base/bytes.hpp"

// The two things that a store is made of, blocks and pages, each known by the trailer at its end.
namespace mailcarve::pst {

enum class Variant : std::uint8_t { ansi, unicode, unicode_4k };
constexpr Variant variants[] = {Variant::unicode, Variant::unicode_4k, Variant::ansi};

/// "ansi", "unicode" or "unicode-4k".
std::string_view name_of(Variant variant);

struct Geometry {
    unsigned id_width;       ///< of block ids and offsets
    unsigned alignment;      ///< blocks start and end on multiples of this
    unsigned largest_block;  ///< with padding and trailer
    unsigned trailer_size;   ///< of a block and of a page
    unsigned page_size;      ///< pages also start on multiples of this

    constexpr unsigned most_data() const { return largest_block - trailer_size; }
    /// What a block with so many bytes of data takes up.
    constexpr unsigned block_length(unsigned size) const {
        return (size + trailer_size + alignment - 1) / alignment * alignment;
    }
};

constexpr Geometry geometry_of(Variant variant) {
    if (variant == Variant::ansi) return {4, 64, 8192, 12, 512};
    if (variant == Variant::unicode) return {8, 64, 8192, 16, 512};
    return {8, 512, 65536, 24, 4096};
}

/// The format's CRC-32. `so_far` continues an earlier result.
std::uint32_t crc_of(Bytes bytes, std::uint32_t so_far = 0);

/// What the trailer of a block or page must hold, if it starts at that offset of its store.
constexpr std::uint16_t signature_of(std::uint64_t store_offset, std::uint64_t id) {
    const auto mixed = static_cast<std::uint32_t>(store_offset ^ id);
    return static_cast<std::uint16_t>(mixed ^ mixed >> 16);
}

/// An internal block lists other blocks, and is never encoded.
constexpr bool is_internal(std::uint64_t block_id) { return (block_id & 2) != 0; }

struct BlockTrailer {
    std::uint64_t id = 0;
    std::uint32_t crc = 0;  ///< of the block's first `size` bytes
    std::uint16_t size = 0;
    std::uint16_t signature = 0;
    std::uint16_t inflated_size = 0;  ///< differs from `size` where the data is deflated
};

/// Reads the trailer that `bytes` end with, if its fields are possible. Quick: the CRC is not tested.
std::optional<BlockTrailer> block_trailer(Bytes bytes, Variant variant);

/// The same, if the whole block is there too and its CRC holds.
std::optional<BlockTrailer> sound_block(Bytes bytes, Variant variant);

enum class Tree : std::uint8_t { blocks = 0x80, nodes = 0x81 };

struct PageTrailer {
    std::uint64_t id = 0;
    std::uint32_t crc = 0;  ///< of all that comes before the trailer
    std::uint16_t signature = 0;
    Tree tree = Tree::blocks;
};

/// Likewise for the pages of the two B-trees.
std::optional<PageTrailer> page_trailer(Bytes bytes, Variant variant);
std::optional<PageTrailer> sound_page(Bytes bytes, Variant variant);

}  // namespace mailcarve::pst
