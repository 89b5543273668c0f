#include "carvers/outlook/pst/remains.hpp"

#include "carvers/outlook/pst/piece_index.hpp"

namespace mailcarve::pst {
namespace {

constexpr std::uint64_t sweep_window = 4 * mebibyte;
constexpr std::size_t blocks_that_make_a_store = 4;

struct FoundSpots {
    std::vector<Spot> blocks, pages;
};

/// Notes the piece that `bytes` end with, at `end`, and gives how far to step back.
unsigned take_piece(Bytes bytes, std::uint64_t end, Variant variant, FoundSpots& found) {
    const Geometry geometry = geometry_of(variant);
    if (const auto page = end % sector_size == 0 ? sound_page(bytes, variant) : std::nullopt) {
        found.pages.push_back({page->id, end - geometry.page_size, geometry.page_size});
        return geometry.page_size;
    }
    const auto block = sound_block(bytes, variant);
    if (!block) return geometry.alignment;
    const unsigned length = geometry.block_length(block->size);
    // Any stretch of zeros has the CRC 0.
    if (block->crc == 0 && block->signature != signature_of(end - length, block->id)) return geometry.alignment;
    found.blocks.push_back({block->id, end - length, length});
    return length;
}

std::vector<Piece> pieces_of(const PieceIndex& index) {
    std::vector<Piece> pieces;
    for (const Spot& spot : index.spots()) pieces.push_back({spot.id, index.runs_of(spot)});
    return pieces;
}

}  // namespace

// From the end backwards, so that what a block holds is stepped over: that may be another store, attached to a message.
Pieces sweep_pieces(const ByteSource& source, Run part, Variant variant) {
    const Geometry geometry = geometry_of(variant);
    part = intersection(part, {0, source.size()});
    FoundSpots found;
    Buffer window;
    for (std::uint64_t end = part.end() - part.end() % geometry.alignment; end > part.offset;) {
        const std::uint64_t begin = end - std::min(sweep_window, end - part.offset);
        window.resize(end - begin);
        source.read_into(begin, window);
        const std::uint64_t stop = begin == part.offset ? begin : begin + geometry.largest_block;
        while (end > stop) {
            end -= std::min<std::uint64_t>(end, take_piece(Bytes(window).first(end - begin), end, variant, found));
        }
    }
    return {PieceIndex(std::move(found.blocks)), PieceIndex(std::move(found.pages))};
}

Remains sweep(const ByteSource& source, Run part, Variant variant) {
    const Pieces pieces = sweep_pieces(source, part, variant);
    return {variant, pieces_of(pieces.blocks), pieces_of(pieces.pages)};
}

std::optional<Variant> variant_by_blocks(const ByteSource& file) {
    std::size_t counts[std::size(variants)] = {};
    for (std::uint64_t at = 0; at < file.size(); at += sweep_window) {
        for (std::size_t i = 0; i < std::size(variants); ++i) {
            counts[i] += sweep_pieces(file, {at, sweep_window}, variants[i]).blocks.spots().size();
        }
        const std::size_t* most = std::max_element(std::begin(counts), std::end(counts));
        if (*most >= blocks_that_make_a_store) return variants[most - counts];
    }
    return std::nullopt;
}

}  // namespace mailcarve::pst
