#include "carvers/outlook/carving/crc_algebra.hpp"

#include <vector>

// A CRC is a polynomial modulo the generator, with x^0 in its top bit.
namespace mailcarve::outlook {
namespace {

constexpr std::uint32_t generator = 0xEDB88320;
constexpr std::uint32_t one = 0x80000000;

constexpr std::uint32_t times_x(std::uint32_t value) { return value >> 1 ^ ((value & 1) != 0 ? generator : 0); }
constexpr std::uint32_t over_x(std::uint32_t value) {
    return (value & one) != 0 ? (value ^ generator) << 1 | 1 : value << 1;
}

/// x^(8n), for n from -longest_shift to longest_shift.
std::vector<std::uint32_t> byte_powers() {
    std::vector<std::uint32_t> powers(2 * longest_shift + 1);
    std::uint32_t up = one, down = one;
    for (std::int32_t bytes = 0; bytes <= longest_shift; ++bytes) {
        powers[longest_shift + bytes] = up;
        powers[longest_shift - bytes] = down;
        for (int bit = 0; bit < 8; ++bit) {
            up = times_x(up);
            down = over_x(down);
        }
    }
    return powers;
}

}  // namespace

std::uint32_t shifted(std::uint32_t crc, std::int32_t bytes) {
    static const std::vector<std::uint32_t> powers = byte_powers();
    std::uint32_t product = 0;
    for (std::uint32_t power = powers.at(longest_shift + bytes); power != 0; power <<= 1, crc = times_x(crc))
        product ^= (power & one) != 0 ? crc : 0;
    return product;
}

Shift::Shift(std::int32_t bytes) {
    for (std::uint32_t digit = 0; digit < table_.size(); ++digit) {
        for (std::uint32_t value = 0; value < 16; ++value) table_[digit][value] = shifted(value << 4 * digit, bytes);
    }
}

}  // namespace mailcarve::outlook
