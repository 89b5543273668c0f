#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace mailcarve {

using Bytes = std::span<const std::uint8_t>;
using Buffer = std::vector<std::uint8_t>;

constexpr std::uint64_t sector_size = 512;
constexpr std::uint64_t kibibyte = 1024;
constexpr std::uint64_t mebibyte = 1024 * kibibyte;

inline std::string_view as_text(Bytes bytes) { return {reinterpret_cast<const char*>(bytes.data()), bytes.size()}; }

inline Bytes as_bytes(std::string_view text) {
    return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

/// As much of [at, at + length) as exists.
inline Bytes slice(Bytes bytes, std::uint64_t at, std::uint64_t length = UINT64_MAX) {
    at = std::min<std::uint64_t>(at, bytes.size());
    return bytes.subspan(at, std::min<std::uint64_t>(length, bytes.size() - at));
}

enum class ByteOrder : std::uint8_t { little, big };

/// Reads integers from evidence. A field that lies past the end reads as 0: ask has() where that matters.
class FieldReader {
public:
    FieldReader(Bytes bytes, ByteOrder order) : bytes_(bytes), order_(order) {}

    bool has(std::uint64_t at, std::uint64_t length) const {
        return at <= bytes_.size() && length <= bytes_.size() - at;
    }
    std::uint8_t u8(std::uint64_t at) const { return static_cast<std::uint8_t>(read(at, 1)); }
    std::uint16_t u16(std::uint64_t at) const { return static_cast<std::uint16_t>(read(at, 2)); }
    std::uint32_t u32(std::uint64_t at) const { return static_cast<std::uint32_t>(read(at, 4)); }
    std::uint64_t u64(std::uint64_t at) const { return read(at, 8); }

private:
    std::uint64_t read(std::uint64_t at, unsigned width) const {
        if (!has(at, width)) return 0;
        std::uint64_t value = 0;
        for (unsigned i = 0; i < width; ++i) {
            value = value << 8 | bytes_[at + (order_ == ByteOrder::big ? i : width - 1 - i)];
        }
        return value;
    }

    Bytes bytes_;
    ByteOrder order_;
};

}  // namespace mailcarve
