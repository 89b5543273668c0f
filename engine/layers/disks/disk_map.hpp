#pragma once

#include <functional>
#include <string>

#include "engine/base/source.hpp"

// Where a virtual disk's files keep each stretch of the guest's media.
namespace mailcarve {

enum class Storage : std::uint8_t {
    plain,
    zeros,
    deflate,
    zstd,
    vmdk_grain,  ///< a short header, and then a zlib stream
    missing,     ///< its file, or that part of its file, is not there
};

struct DiskPiece {
    Run place;   ///< in the media
    Run stored;  ///< in its file; where it is compressed, it may end sooner
    Run unit;    ///< in the media: all that `stored` unpacks to, where it is compressed
    std::uint32_t file = 0;
    Storage storage = Storage::plain;
};

/// Rising. What lies between them was never written: it is the parent disk's, or else zeros.
using DiskPieces = std::vector<DiskPiece>;

/// Fills the gaps of `upper`, up to `size`, from `lower`.
DiskPieces laid_over(const DiskPieces& upper, const DiskPieces& lower, std::uint64_t size);

/// A table of a disk's file, which may have been cut or damaged.
struct DiskTable {
    Buffer bytes;
    RunSet lost;

    bool has(std::uint64_t at, std::uint64_t length) const {
        return at + length <= bytes.size() && !lost.overlaps({at, length});
    }
};

/// Reads the tables of one file, and collects its pieces in rising order. Throws Error once the tables list more than
/// the file could hold, as forged ones do that name one cluster again and again.
class PieceCollector {
public:
    /// `lost` is what could not be read of `file`.
    PieceCollector(const ByteSource& file, std::uint32_t number, RunSet lost, DiskPieces& pieces);

    const ByteSource& file() const { return file_; }
    /// Places count from the start of this part of the media, and what passes its end is left out.
    void set_part(Run part) { part_ = part; }

    DiskTable read_table(Run run);
    void add_plain(Run place, std::uint64_t stored_at);
    void add_compressed(Run place, Run stored, Storage storage);
    void add_zeros(Run place) { add({.place = place, .storage = Storage::zeros}); }
    void add_missing(Run place) { add({.place = place, .storage = Storage::missing}); }

private:
    void add(DiskPiece piece);
    void spend(std::uint64_t bytes);

    const ByteSource& file_;
    std::uint32_t number_;
    RunSet lost_;
    DiskPieces& pieces_;
    Run part_;
    std::uint64_t budget_;
};

/// Fills `out` from that offset of a file, and gives the runs of the file that could not be read.
using ReadStored = std::function<Runs(std::uint32_t file, std::uint64_t offset, std::span<std::uint8_t> out)>;

/// Runs of the media that read as zeros.
struct DiskLosses {
    Runs missing, corrupt, unreadable;

    bool empty() const { return missing.empty() && corrupt.empty() && unreadable.empty(); }
};

/// The compressed piece that was last read, as the next read mostly wants it too.
struct LatestUnit {
    const DiskPiece* piece = nullptr;
    Buffer bytes;  ///< empty if it could not be unpacked
    bool is_unreadable = false;
};

DiskLosses read_pieces(const DiskPieces& pieces, const ReadStored& read, LatestUnit& latest, std::uint64_t offset,
                       std::span<std::uint8_t> out);

}  // namespace mailcarve
