#include <fmt/core.h>

#include <array>
#include <sstream>

#include "engine/base/error.hpp"
#include "engine/layers/commands.hpp"
#include "engine/layers/files/stored_pieces.hpp"

// The parameter `pieces` has a line for each: its kind, and then its length, skip and take.
namespace mailcarve {
namespace {

constexpr std::array<std::string_view, 3> kind_names = {"plain", "lznt1", "hole"};

std::istringstream parameter(const Properties& parameters, const std::string& name) {
    const auto found = parameters.find(name);
    return std::istringstream(found == parameters.end() ? "" : found->second);
}

std::vector<StoredPiece> pieces_in(const Properties& parameters) {
    std::vector<StoredPiece> pieces;
    std::istringstream lines = parameter(parameters, "pieces");
    StoredPiece piece;
    for (std::string name; lines >> name >> piece.length >> piece.skip >> piece.take;) {
        const auto* const kind = std::ranges::find(kind_names, name);
        if (kind == kind_names.end()) break;
        piece.kind = static_cast<StoredPiece::Kind>(kind - kind_names.begin());
        pieces.push_back(piece);
    }
    return pieces;
}

/// A piece, and where it starts among the stored bytes and in the result.
struct PlacedPiece {
    StoredPiece piece;
    std::uint64_t stored_at = 0;
    Run result;
};

bool read_piece(const ByteSource& stored, const PlacedPiece& placed, std::uint64_t from, std::span<std::uint8_t> out) {
    if (placed.piece.kind == StoredPiece::Kind::hole) {
        std::ranges::fill(out, 0);
    } else if (placed.piece.kind == StoredPiece::Kind::plain) {
        stored.read_into(placed.stored_at + from, out);
    } else {
        const auto unit = decode_pieces(stored.read({placed.stored_at, placed.piece.length}), {&placed.piece, 1});
        if (!unit) return false;
        std::ranges::copy(slice(*unit, from, out.size()), out.begin());
    }
    return true;
}

Contents unpack(const Packed& packed) {
    std::vector<PlacedPiece> placed;
    std::uint64_t stored = 0, size = 0;
    for (const StoredPiece& piece : pieces_in(packed.parameters)) {
        placed.push_back({piece, stored, {size, piece.take}});
        stored += piece.length;
        size += piece.take;
    }
    if (stored != packed.bytes.size()) throw Error("its pieces do not fit its runs");
    const auto read = [placed, &bytes = packed.bytes](std::uint64_t offset, std::span<std::uint8_t> out) {
        auto next = std::ranges::upper_bound(placed, offset, {}, [](const PlacedPiece& p) { return p.result.end(); });
        for (; next != placed.end() && next->result.offset < offset + out.size(); ++next) {
            const Run part = intersection(next->result, {offset, out.size()});
            if (!read_piece(bytes, *next, part.offset - next->result.offset,
                            out.subspan(part.offset - offset, part.length)))
                return false;
        }
        return true;
    };
    return {{{.size = size, .read = read}}};
}

std::string describe(const Layer& layer) {
    constexpr std::size_t most_described = 32;
    const std::vector<StoredPiece> pieces = pieces_in(layer.parameters);
    if (pieces.size() <= most_described) return describe_pieces(pieces);
    return layer.kind == "sparse" ? "insert zeros where the file has no stored bytes" : "undo NTFS compression (LZNT1)";
}

std::vector<std::string> sparse_commands(const Layer& layer, const CommandFiles& files) {
    std::string reads;
    std::uint64_t stored = 0;
    for (const StoredPiece& piece : pieces_in(layer.parameters)) {
        reads += piece.kind == StoredPiece::Kind::hole ? fmt::format("head -c {} /dev/zero", piece.take)
                                                       : dd_command(files.packed, {{stored, piece.length}});
        reads += "; ";
        stored += piece.length;
    }
    return {"{ " + reads + "} > " + files.out};
}

/// No common tool takes bare LZNT1, so The Sleuth Kit reads the whole file.
std::vector<std::string> ntfs_commands(const Layer& layer, const CommandFiles& files) {
    std::istringstream address = parameter(layer.parameters, "file");
    std::uint64_t volume_offset = 0, inode = 0;
    address >> volume_offset >> inode;
    Runs parts;
    for (Run part; address >> part.offset >> part.length;) parts.push_back(part);
    return {
        fmt::format("icat -i raw -o {} {} {} > {}.file", volume_offset / sector_size, files.parent, inode, files.out),
        dd_command(files.out + ".file", parts) + " > " + files.out};
}

}  // namespace

Layer pieces_layer(std::span<const StoredPiece> pieces, const FileAddress& address) {
    Layer layer{.kind = "sparse"};
    for (const StoredPiece& piece : pieces) {
        if (piece.kind == StoredPiece::Kind::lznt1) layer.kind = "ntfs-compression";
        layer.parameters["pieces"] += fmt::format("{} {} {} {}\n", kind_names.at(static_cast<std::size_t>(piece.kind)),
                                                  piece.length, piece.skip, piece.take);
    }
    if (layer.kind == "sparse") return layer;
    std::string& file = layer.parameters["file"] = fmt::format("{} {}", address.volume_offset, address.inode);
    for (const Run& part : address.parts) file += fmt::format(" {} {}", part.offset, part.length);
    return layer;
}

const Unpacker ntfs_compression_unpacker{
    .kind = "ntfs-compression", .unpack = unpack, .describe = describe, .commands = ntfs_commands};
const Unpacker sparse_unpacker{.kind = "sparse", .unpack = unpack, .describe = describe, .commands = sparse_commands};

}  // namespace mailcarve
