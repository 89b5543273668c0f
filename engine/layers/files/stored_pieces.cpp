#include "engine/layers/files/stored_pieces.hpp"

#include "engine/layers/files/lznt1.hpp"

namespace mailcarve {
namespace {

using enum StoredPiece::Kind;

constexpr std::uint64_t largest_result = 1024 * mebibyte;

std::string describe_holes(std::span<const StoredPiece> pieces) {
    std::string holes;
    std::uint64_t position = 0;
    for (const StoredPiece& piece : pieces) {
        if (piece.kind == hole) {
            holes += (holes.empty() ? "" : ", then ") + std::to_string(piece.take) + " zero bytes at offset " +
                     std::to_string(position);
        }
        position += piece.take;
    }
    return "insert " + holes + " (the file has no stored bytes there)";
}

std::string describe_step(const StoredPiece& piece) {
    if (piece.kind == hole) return "add " + std::to_string(piece.take) + " zero bytes";
    if (piece.kind == plain) return "copy " + std::to_string(piece.length) + " bytes";
    return "decompress " + std::to_string(piece.length) + " bytes and take " + std::to_string(piece.take) +
           " from offset " + std::to_string(piece.skip);
}

}  // namespace

std::optional<Buffer> decode_pieces(Bytes stored, std::span<const StoredPiece> pieces) {
    if (pieces.empty()) return Buffer(stored.begin(), stored.end());
    Buffer result;
    for (const StoredPiece& piece : pieces) {
        if (piece.length > stored.size() || piece.take > largest_result - result.size()) return std::nullopt;
        Bytes decoded = stored.first(piece.length);
        stored = stored.subspan(piece.length);
        Buffer unit;
        if (piece.kind == hole) {
            if (piece.length != 0) return std::nullopt;
            result.resize(result.size() + piece.take);
            continue;
        }
        if (piece.kind == lznt1) {
            if (piece.skip > largest_compression_unit || piece.take > largest_compression_unit) return std::nullopt;
            // A chunk that is given less room than it fills would count as damaged.
            unit.resize((piece.skip + piece.take + lznt1_chunk_size - 1) / lznt1_chunk_size * lznt1_chunk_size);
            decompress_lznt1(decoded, unit);
            decoded = unit;
        }
        const Bytes wanted = slice(decoded, piece.skip, piece.take);
        if (wanted.size() < piece.take) return std::nullopt;
        result.insert(result.end(), wanted.begin(), wanted.end());
    }
    if (!stored.empty()) return std::nullopt;
    return result;
}

std::string describe_pieces(std::span<const StoredPiece> pieces) {
    if (std::ranges::count(pieces, lznt1, &StoredPiece::kind) == 0) return describe_holes(pieces);
    std::string steps;
    for (const StoredPiece& piece : pieces) steps += (steps.empty() ? "" : ", then ") + describe_step(piece);
    return "NTFS compression (LZNT1, each chunk padded with zeros to 4096 bytes): " + steps;
}

}  // namespace mailcarve
