#pragma once

#include <optional>
#include <string_view>

#include "engine/base/bytes.hpp"

// What a message's own text tells of the framing around it.
namespace mailcarve::mcff {

/// Any byte but the control codes that mail does not use. Escape and the shifts belong to ISO 2022 charsets.
constexpr bool is_text_byte(std::uint8_t byte) {
    return byte >= 0x20 || (byte >= '\t' && byte <= 0x0F) || byte == 0x1B;
}

inline bool is_text(Bytes bytes) { return std::ranges::all_of(bytes, is_text_byte); }

/// Whether the last bytes are text, but for a stray control code or two.
bool ends_in_text(Bytes bytes);

/// Whether `text` starts with a field's name and colon.
bool opens_field(std::string_view text);

/// Whether `text` starts with a line of text, its line end included, and goes on as a header section does.
bool opens_with_whole_line(Bytes text);

/// Where a record's message ID ends and its message starts.
struct TextStart {
    std::size_t offset = 0;
    std::size_t id_size = 0;  ///< where the message's own Message-ID field repeats the ID before it; else 0
};

/// Finds that place in bytes that begin at or before the ID, without the help of the record's header.
std::optional<TextStart> find_text_start(Bytes bytes);

}  // namespace mailcarve::mcff
