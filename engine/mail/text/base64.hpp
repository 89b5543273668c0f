#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace mailcarve {

/// 0 to 63, or this for a character that is not one of base64's.
constexpr std::uint8_t not_base64 = 0xFF;
extern const std::array<std::uint8_t, 256> base64_values;

/// How many of the first characters are digits of base64.
std::size_t count_base64(std::string_view text);

/// Decodes base64 that arrives in pieces of any size.
class Base64Decoder {
public:
    /// Takes the characters up to the first that is no digit, and says how many those are. It writes at `out`, where
    /// room_for() them is needed, and moves that on.
    std::size_t take(std::string_view text, std::uint8_t*& out);
    /// Likewise, but passes over all other characters.
    void append(std::string_view text, std::string& bytes);

    static constexpr std::size_t room_for(std::size_t characters) { return characters / 4 * 3 + 4; }
    /// Whether the last group of four is unfinished.
    bool is_in_group() const { return bit_count_ != 0; }

private:
    std::uint32_t bits_ = 0;
    unsigned bit_count_ = 0;
};

}  // namespace mailcarve
