#include "engine/mail/text/base64.hpp"

#include <endian.h>

#include <algorithm>
#include <cstring>

namespace mailcarve {

constexpr std::array<std::uint8_t, 256> base64_values = [] {
    constexpr std::string_view alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::array<std::uint8_t, 256> values{};
    values.fill(not_base64);
    for (std::size_t i = 0; i < alphabet.size(); ++i) values[static_cast<std::uint8_t>(alphabet[i])] = i;
    return values;
}();

namespace {

constexpr std::uint32_t no_group = 1U << 24;

/// For each place in a group, what a character there adds to the group's three bytes, the first of them lowest.
constexpr auto shares_by_place = [] {
    std::array<std::array<std::uint32_t, 256>, 4> shares{};
    for (std::size_t place = 0; place < shares.size(); ++place) {
        for (std::size_t c = 0; c < base64_values.size(); ++c) {
            const std::uint32_t bits = std::uint32_t{base64_values[c]} << (18 - 6 * place);
            shares[place][c] =
                base64_values[c] == not_base64 ? no_group : bits >> 16 | (bits & 0xFF00) | (bits & 0xFF) << 16;
        }
    }
    return shares;
}();

}  // namespace

std::size_t count_base64(std::string_view text) {
    const auto value_of = [](char c) { return base64_values[static_cast<std::uint8_t>(c)]; };
    return std::ranges::find(text, not_base64, value_of) - text.begin();
}

void Base64Decoder::append(std::string_view text, std::string& bytes) {
    const std::size_t before = bytes.size();
    bytes.resize(before + room_for(text.size()));
    auto* const first = reinterpret_cast<std::uint8_t*>(bytes.data());
    std::uint8_t* out = first + before;
    while (!text.empty()) text.remove_prefix(std::min(take(text, out) + 1, text.size()));
    bytes.resize(out - first);
}

std::size_t Base64Decoder::take(std::string_view text, std::uint8_t*& out) {
    const auto character = [&](std::size_t at) { return static_cast<std::uint8_t>(text[at]); };
    // A write through `out` might change `out` itself, for all that a compiler knows.
    std::uint8_t* next = out;
    std::size_t at = 0;
    while (true) {
        for (const bool is_aligned = !is_in_group(); is_aligned && at + 4 <= text.size(); at += 4, next += 3) {
            const std::uint32_t group = shares_by_place[0][character(at)] | shares_by_place[1][character(at + 1)] |
                                        shares_by_place[2][character(at + 2)] | shares_by_place[3][character(at + 3)];
            if (group >= no_group) break;
            const std::uint32_t stored = htole32(group);
            std::memcpy(next, &stored, sizeof stored);
        }
        if (at == text.size() || base64_values[character(at)] == not_base64) break;
        bits_ = bits_ << 6 | base64_values[character(at++)];
        bit_count_ += 6;
        if (bit_count_ >= 8) *next++ = bits_ >> (bit_count_ -= 8);
    }
    out = next;
    return at;
}

}  // namespace mailcarve
