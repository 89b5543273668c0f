#include "engine/layers/disks/disk_map.hpp"

#include <libdeflate.h>
#include <zstd.h>

#include <memory>

#include "engine/base/error.hpp"
#include "engine/base/joined_source.hpp"
#include "engine/images/ewf/ewf_sections.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_pieces = std::size_t{1} << 24;
constexpr std::uint64_t largest_table = 512 * mebibyte;
/// No compressed cluster is taken to need less of its file than this part of its size.
constexpr std::uint64_t best_compression = 2048;
constexpr std::uint64_t grain_header_size = 12;

DiskPieces::const_iterator piece_from(const DiskPieces& pieces, std::uint64_t offset) {
    return std::ranges::upper_bound(pieces, offset, {}, [](const DiskPiece& piece) { return piece.place.end(); });
}

DiskPiece part_of(DiskPiece piece, Run wanted) {
    const Run part = intersection(piece.place, wanted);
    if (piece.storage == Storage::plain)
        piece.stored = {piece.stored.offset + part.offset - piece.place.offset, part.length};
    piece.place = part;
    return piece;
}

/// Gives how much it has unpacked, which is nothing if the bytes are damaged.
std::size_t unpack(Storage storage, Bytes stored, std::span<std::uint8_t> out) {
    if (storage == Storage::vmdk_grain) return inflate_into(stored, out).value_or(Inflated()).unpacked;
    if (storage == Storage::zstd) {
        const std::size_t frame = ZSTD_findFrameCompressedSize(stored.data(), stored.size());
        if (ZSTD_isError(frame) != 0) return 0;
        const std::size_t length = ZSTD_decompress(out.data(), out.size(), stored.data(), frame);
        return ZSTD_isError(length) != 0 ? 0 : length;
    }
    const std::unique_ptr<libdeflate_decompressor, void (*)(libdeflate_decompressor*)> inflater(
        libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
    if (!inflater) throw std::bad_alloc();
    std::size_t length = 0;
    const libdeflate_result result =
        libdeflate_deflate_decompress(inflater.get(), stored.data(), stored.size(), out.data(), out.size(), &length);
    return result == LIBDEFLATE_SUCCESS ? length : 0;
}

LatestUnit read_unit(const DiskPiece& piece, const ReadStored& read) {
    Run run = piece.stored;
    if (piece.storage == Storage::vmdk_grain) {
        Buffer header(grain_header_size);
        if (!read(piece.file, run.offset, header).empty()) return {&piece, {}, true};
        run = intersection(run, {run.offset + header.size(), FieldReader(header, ByteOrder::little).u32(8)});
    }
    Buffer stored(run.length);
    if (!read(piece.file, run.offset, stored).empty()) return {&piece, {}, true};
    Buffer bytes(piece.unit.length);
    // The last one of a disk may be short.
    if (unpack(piece.storage, stored, bytes) < piece.place.end() - piece.unit.offset) return {&piece};
    return {&piece, std::move(bytes)};
}

}  // namespace

DiskPieces laid_over(const DiskPieces& upper, const DiskPieces& lower, std::uint64_t size) {
    DiskPieces pieces;
    std::uint64_t end = 0;
    const auto fill_to = [&](std::uint64_t offset) {
        for (auto piece = piece_from(lower, end); end < offset && piece != lower.end() && piece->place.offset < offset;
             ++piece)
            pieces.push_back(part_of(*piece, run_between(end, offset)));
    };
    for (const DiskPiece& piece : upper) {
        if (piece.place.offset >= size) break;
        fill_to(piece.place.offset);
        pieces.push_back(part_of(piece, {0, size}));
        end = piece.place.end();
    }
    fill_to(size);
    return pieces;
}

PieceCollector::PieceCollector(const ByteSource& file, std::uint32_t number, RunSet lost, DiskPieces& pieces)
    : file_(file), number_(number), lost_(std::move(lost)), pieces_(pieces), budget_(2 * file.size() + mebibyte) {}

void PieceCollector::spend(std::uint64_t bytes) {
    if (bytes > budget_) throw Error("its tables list more data than its file could hold");
    budget_ -= bytes;
}

DiskTable PieceCollector::read_table(Run run) {
    if (run.length > largest_table) throw Error("one of its tables is too large");
    if (run.offset >= file_.size()) return {};
    DiskTable table{file_.read(run), RunSet(positions_in({&run, 1}, lost_))};
    spend(table.bytes.size());
    return table;
}

void PieceCollector::add_plain(Run place, std::uint64_t stored_at) {
    place = intersection(place, {0, part_.length});
    const std::uint64_t present = std::min(place.length, run_between(stored_at, file_.size()).length);
    spend(present);
    add({.place = {place.offset, present}, .stored = {stored_at, present}});
    add_missing(run_between(place.offset + present, place.end()));
}

void PieceCollector::add_compressed(Run place, Run stored, Storage storage) {
    if (stored.offset >= file_.size()) return add_missing(place);
    spend(place.length / best_compression);
    add({.place = place,
         .stored = intersection(stored, {0, file_.size()}),
         .unit = {part_.offset + place.offset, place.length},
         .storage = storage});
}

void PieceCollector::add(DiskPiece piece) {
    piece.place = intersection({part_.offset + piece.place.offset, piece.place.length}, part_);
    piece.file = number_;
    if (piece.place.length == 0) return;
    if (!pieces_.empty()) {
        DiskPiece& last = pieces_.back();
        if (piece.unit.length == 0 && last.storage == piece.storage && last.file == piece.file &&
            last.place.end() == piece.place.offset && last.stored.end() == piece.stored.offset) {
            last.place.length += piece.place.length;
            last.stored.length += piece.stored.length;
            return;
        }
    }
    if (pieces_.size() == most_pieces) throw Error("it is in more than " + std::to_string(most_pieces) + " pieces");
    pieces_.push_back(piece);
}

DiskLosses read_pieces(const DiskPieces& pieces, const ReadStored& read, LatestUnit& latest, std::uint64_t offset,
                       std::span<std::uint8_t> out) {
    std::ranges::fill(out, 0);
    const Run wanted{offset, out.size()};
    DiskLosses losses;
    for (auto piece = piece_from(pieces, offset); piece != pieces.end() && piece->place.offset < wanted.end();
         ++piece) {
        const DiskPiece part = part_of(*piece, wanted);
        const auto target = out.subspan(part.place.offset - offset, part.place.length);
        if (part.storage == Storage::missing) {
            append(losses.missing, part.place);
        } else if (part.storage == Storage::plain) {
            for (const Run& lost : read(part.file, part.stored.offset, target))
                append(losses.unreadable, {part.place.offset + lost.offset - part.stored.offset, lost.length});
        } else if (part.storage != Storage::zeros) {
            if (latest.piece != &*piece) latest = read_unit(*piece, read);
            if (latest.bytes.empty()) append(latest.is_unreadable ? losses.unreadable : losses.corrupt, part.place);
            std::ranges::copy(slice(latest.bytes, part.place.offset - part.unit.offset, target.size()), target.begin());
        }
    }
    return losses;
}

}  // namespace mailcarve
