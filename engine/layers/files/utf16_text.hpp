#pragma once

#include <memory>
#include <optional>
#include <string>

#include "engine/layers/unpacker.hpp"

// A file that was saved as UTF-16, read as UTF-8.
namespace mailcarve {

struct DecodedUtf16 {
    std::string text;
    /// Where in `text` the bytes are first not UTF-16: half a surrogate pair, or lines of 8-bit text.
    std::optional<std::size_t> flaw;
};

/// Half a surrogate pair becomes U+FFFD, and an odd last byte is left out.
DecodedUtf16 decode_utf16(Bytes stored, ByteOrder order);

inline std::string from_utf16le(Bytes text) { return decode_utf16(text, ByteOrder::little).text; }

/// Its runs are yet to be given.
Layer utf16_layer(ByteOrder order);
extern const Unpacker utf16_unpacker;

/// The byte order of a file that opens with ASCII in UTF-16, with or without a byte-order mark.
std::optional<ByteOrder> utf16_order(const ByteSource& file);

/// Ties offsets in the UTF-8 to offsets in the file. It takes a thousandth of the file's size.
struct Utf16Map {
    ByteOrder order = ByteOrder::little;
    Run stored;                         ///< without the byte-order mark and an odd last byte
    std::vector<std::uint64_t> starts;  ///< where each block of `stored` starts in the UTF-8; then the UTF-8's size
};

/// Reads that part of the source once.
Utf16Map map_run(const ByteSource& source, Run stored, ByteOrder order);
/// Reads the file once. Null if it is not UTF-16.
std::shared_ptr<const Utf16Map> map_utf16(const ByteSource& file);

/// The UTF-8. Both arguments must outlive it.
class Utf16Text final : public ByteSource {
public:
    Utf16Text(const ByteSource& file, const Utf16Map& map) : file_(file), map_(map) {}

    std::uint64_t size() const override { return map_.starts.back(); }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override;
    /// Where in the file the character at that offset starts.
    std::uint64_t stored_offset(std::uint64_t offset) const;

private:
    std::size_t block_at(std::uint64_t offset) const;

    const ByteSource& file_;
    const Utf16Map& map_;
};

}  // namespace mailcarve
