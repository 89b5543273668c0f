#pragma once

#include <mutex>

#include "engine/layers/files/stored_pieces.hpp"
#include "engine/volumes/layout.hpp"

namespace mailcarve {

/// Where some bytes of a file are stored.
struct StoredAt {
    Runs runs;
    /// False where some of the bytes are zeros only because the file has nothing stored there, or come from a
    /// compression unit that is damaged. The extent map does not vouch for those.
    bool intact = true;
    std::vector<StoredPiece> pieces;  ///< what turns the runs' bytes into the file's; none where they are the same
};

/// Adds more of the same disk. Runs that touch stay apart.
void append(StoredAt& stored, const StoredAt& more);

/// False for a deleted file whose record no longer leads to its end.
inline bool has_all_extents(const FileEntry& file) {
    return !file.info.deleted || file.compression_unit != 0 ||
           (!file.extents.empty() && file.extents.back().in_file().end() >= file.info.size);
}

/// The parts of a file that are stored, each with the first of the zeros after it. A sparse file, or a damaged record,
/// may claim more zeros than could ever be read.
RunSet stored_parts(const FileEntry& file);

/// The file up to where its holes add up to more than any mailbox has.
FileEntry dense_start(FileEntry file);

/// A file's bytes, read through its extent map. Both arguments must outlive it.
class FileContent final : public ByteSource {
public:
    FileContent(const ByteSource& evidence, const FileEntry& file);

    std::uint64_t size() const override { return file_.info.size; }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override;
    /// Names no more than is needed: of compressed data, the LZNT1 chunks that hold `part`. It reads those units.
    StoredAt locate(Run part) const;

private:
    struct Unit {
        std::uint64_t start = 0;
        Buffer packed;
        Buffer bytes;
        bool intact = false;
    };

    void read_stored(std::uint64_t offset, std::span<std::uint8_t> out) const;
    void add_compressed(StoredAt& stored, std::uint64_t unit_start, Run part) const;
    std::shared_ptr<const Unit> decompressed_unit(std::uint64_t start) const;

    const ByteSource& evidence_;
    const FileEntry& file_;
    mutable std::mutex mutex_;
    mutable std::shared_ptr<const Unit> cached_unit_;
};

}  // namespace mailcarve
