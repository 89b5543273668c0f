#include "engine/volumes/file_content.hpp"

#include "engine/layers/files/lznt1.hpp"

namespace mailcarve {
namespace {

/// The file's extents, cut to `part`.
std::vector<Extent> extents_in(const FileEntry& file, Run part) {
    std::vector<Extent> result;
    auto extent =
        std::ranges::upper_bound(file.extents, part.offset, {}, [](const Extent& e) { return e.in_file().end(); });
    for (; part.length > 0 && extent != file.extents.end() && extent->file_offset < part.end(); ++extent) {
        const Run shared = intersection(extent->in_file(), part);
        result.push_back({shared.offset, {extent->stored.offset + shared.offset - extent->file_offset, shared.length}});
    }
    return result;
}

Runs runs_in(const FileEntry& file, Run part) {
    Runs runs;
    for (const Extent& extent : extents_in(file, part)) append(runs, extent.stored);
    return runs;
}

bool is_compressed(const FileEntry& file, std::uint64_t unit_start) {
    const std::uint64_t stored = total_length(runs_in(file, {unit_start, file.compression_unit}));
    return stored > 0 && stored < file.compression_unit;
}

/// Adds a plain piece or a hole, growing the last piece if that is alike.
void add_piece(StoredAt& stored, StoredPiece::Kind kind, std::uint64_t length) {
    if (length == 0) return;
    if (stored.pieces.empty() || stored.pieces.back().kind != kind) stored.pieces.push_back({kind});
    stored.pieces.back().take += length;
    if (kind == StoredPiece::Kind::hole) {
        stored.intact = false;
    } else {
        stored.pieces.back().length += length;
    }
}

void add_uncompressed(StoredAt& stored, const FileEntry& file, Run part) {
    std::uint64_t position = part.offset;
    for (const Extent& extent : extents_in(file, part)) {
        add_piece(stored, StoredPiece::Kind::hole, extent.file_offset - position);
        add_piece(stored, StoredPiece::Kind::plain, extent.stored.length);
        append(stored.runs, extent.stored);
        position = extent.in_file().end();
    }
    add_piece(stored, StoredPiece::Kind::hole, run_between(position, part.end()).length);
}

}  // namespace

void append(StoredAt& stored, const StoredAt& more) {
    if (stored.pieces.empty() && !more.pieces.empty())
        add_piece(stored, StoredPiece::Kind::plain, total_length(stored.runs));
    if (!stored.pieces.empty() && more.pieces.empty())
        add_piece(stored, StoredPiece::Kind::plain, total_length(more.runs));
    stored.pieces.insert(stored.pieces.end(), more.pieces.begin(), more.pieces.end());
    stored.runs.insert(stored.runs.end(), more.runs.begin(), more.runs.end());
    stored.intact &= more.intact;
}

RunSet stored_parts(const FileEntry& file) {
    const std::uint64_t margin = 8 * kibibyte + file.compression_unit;
    Runs parts;
    for (const Extent& extent : file.extents) {
        parts.push_back(intersection({extent.file_offset, extent.stored.length + margin}, {0, file.info.size}));
    }
    return RunSet(std::move(parts));
}

FileEntry dense_start(FileEntry file) {
    std::uint64_t zeros_left = 16 * mebibyte;
    const RunSet holes = RunSet({{0, file.info.size}}).without(stored_parts(file));
    for (const Run& hole : holes.runs()) {
        if (hole.length > zeros_left) {
            file.info.size = hole.offset;
            break;
        }
        zeros_left -= hole.length;
    }
    return file;
}

FileContent::FileContent(const ByteSource& evidence, const FileEntry& file) : evidence_(evidence), file_(file) {}

void FileContent::read_into(std::uint64_t offset, std::span<std::uint8_t> out) const {
    const std::size_t length = intersection({offset, out.size()}, {0, size()}).length;
    std::ranges::fill(out.subspan(length), 0);
    out = out.first(length);
    const std::uint64_t unit = file_.compression_unit;
    if (unit == 0) return read_stored(offset, out);

    while (!out.empty()) {
        const std::uint64_t within = offset % unit;
        const auto part = out.first(std::min<std::uint64_t>(out.size(), unit - within));
        if (is_compressed(file_, offset - within)) {
            const auto decompressed = decompressed_unit(offset - within);
            std::ranges::copy(slice(decompressed->bytes, within, part.size()), part.begin());
        } else {
            read_stored(offset, part);
        }
        offset += part.size();
        out = out.subspan(part.size());
    }
}

void FileContent::read_stored(std::uint64_t offset, std::span<std::uint8_t> out) const {
    std::size_t filled = 0;
    for (const Extent& extent : extents_in(file_, {offset, out.size()})) {
        const std::size_t at = extent.file_offset - offset;
        std::ranges::fill(out.subspan(filled, at - filled), 0);
        evidence_.read_into(extent.stored.offset, out.subspan(at, extent.stored.length));
        filled = at + extent.stored.length;
    }
    std::ranges::fill(out.subspan(filled), 0);
}

std::shared_ptr<const FileContent::Unit> FileContent::decompressed_unit(std::uint64_t start) const {
    {
        const std::lock_guard lock(mutex_);
        if (cached_unit_ && cached_unit_->start == start) return cached_unit_;
    }
    const auto unit = std::make_shared<Unit>(Unit{
        start, evidence_.read_joined(runs_in(file_, {start, file_.compression_unit})), Buffer(file_.compression_unit)});
    unit->intact = decompress_lznt1(unit->packed, unit->bytes);
    const std::lock_guard lock(mutex_);
    cached_unit_ = unit;
    return unit;
}

void FileContent::add_compressed(StoredAt& stored, std::uint64_t unit_start, Run part) const {
    const auto unit = decompressed_unit(unit_start);
    const Run wanted{part.offset - unit_start, part.length};
    // Damage blanks the rest of its unit, so only all of such a unit gives the same bytes again.
    const std::optional<Run> chunks = unit->intact ? find_lznt1_chunks(unit->packed, wanted) : std::nullopt;
    const Run packed = chunks.value_or(Run{0, unit->packed.size()});
    for (const Run& run : slice(runs_in(file_, {unit_start, file_.compression_unit}), packed)) append(stored.runs, run);
    stored.pieces.push_back({StoredPiece::Kind::lznt1, packed.length,
                             chunks ? wanted.offset % lznt1_chunk_size : wanted.offset, part.length});
    stored.intact = stored.intact && unit->intact;
}

StoredAt FileContent::locate(Run part) const {
    part = intersection(part, {0, size()});
    const std::uint64_t unit = file_.compression_unit;
    StoredAt stored;
    if (unit == 0 || part.length == 0) {
        add_uncompressed(stored, file_, part);
    } else {
        for (std::uint64_t start = part.offset - part.offset % unit; start < part.end(); start += unit) {
            const Run shared = intersection(part, {start, unit});
            if (is_compressed(file_, start)) {
                add_compressed(stored, start, shared);
            } else {
                add_uncompressed(stored, file_, shared);
            }
        }
    }
    if (stored.pieces.size() == 1 && stored.pieces.front().kind == StoredPiece::Kind::plain) stored.pieces.clear();
    return stored;
}

}  // namespace mailcarve
