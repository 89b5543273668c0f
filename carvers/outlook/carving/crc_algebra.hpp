#pragma once

#include <array>
#include <cstdint>

// The format's CRC starts at 0 and is not inverted, so it is linear: the CRC of A and then B is
// shifted(crc(A), length of B) ^ crc(B). The CRC of a block's missing part can thus be worked out, and looked up.
namespace mailcarve::outlook {

constexpr std::int32_t longest_shift = 65536;

/// The CRC after that many more bytes of zeros; or, for a negative count, before them.
std::uint32_t shifted(std::uint32_t crc, std::int32_t bytes);

/// The same by a table, for one count that is used very often.
class Shift {
public:
    explicit Shift(std::int32_t bytes);

    std::uint32_t operator()(std::uint32_t crc) const {
        std::uint32_t result = 0;
        for (const auto& digit : table_) {
            result ^= digit[crc & 15];
            crc >>= 4;
        }
        return result;
    }

private:
    std::array<std::array<std::uint32_t, 16>, 8> table_{};
};

}  // namespace mailcarve::outlook
