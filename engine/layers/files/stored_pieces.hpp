#pragma once

#include <optional>
#include <string>

#include "engine/layers/unpacker.hpp"

// What turns the bytes on the disk into those of a sparse or compressed file.
namespace mailcarve {

/// The next `length` stored bytes decode to a stretch of the file, of which `take` bytes after `skip` are wanted.
struct StoredPiece {
    enum class Kind : std::uint8_t {
        plain,
        lznt1,  ///< whole chunks, each of which gives 4096 bytes; zeros follow the last
        hole,   ///< nothing is stored, and the file has zeros
    };

    Kind kind = Kind::plain;
    std::uint64_t length = 0;
    std::uint64_t skip = 0;
    std::uint64_t take = 0;

    bool operator==(const StoredPiece&) const = default;
};

/// The file's bytes, from the joined bytes of its runs. Without pieces the two are the same. Gives nothing if the
/// pieces do not fit `stored`, or ask for more than 1 GiB.
std::optional<Buffer> decode_pieces(Bytes stored, std::span<const StoredPiece> pieces);

/// decode_pieces() in the words of a finding's transform.
std::string describe_pieces(std::span<const StoredPiece> pieces);

/// Where the same bytes can be had through a file system's own reader.
struct FileAddress {
    std::uint64_t volume_offset = 0;
    std::uint64_t inode = 0;
    Runs parts;  ///< of the file
};

/// Of kind `ntfs-compression` or `sparse`. Its runs are yet to be given.
Layer pieces_layer(std::span<const StoredPiece> pieces, const FileAddress& address);
extern const Unpacker ntfs_compression_unpacker, sparse_unpacker;

}  // namespace mailcarve
