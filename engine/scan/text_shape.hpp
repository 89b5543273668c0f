#pragma once

#include "engine/scan/carver.hpp"

// Tells mail from the other things on a disk, by its shape alone.
namespace mailcarve {

/// A byte that mail has no use for. Tab, backspace, form feed and the escapes of ISO 2022 are not among them.
constexpr bool is_binary(char c) {
    constexpr std::uint32_t in_text = 0x0C00FF80;
    const auto byte = static_cast<std::uint8_t>(c);
    return byte < 32 && ((in_text >> byte) & 1) == 0;
}

/// How many of the bytes come before binary data or zero filling. A stray control byte does not end text.
/// `origin` is their offset in the source: a file's last sector may be filled out by only a zero or two.
std::size_t text_length(std::string_view bytes, std::uint64_t origin);

/// How much of some text is left without the first bytes of the binary data that follows it, which pass for text.
std::size_t without_junk(std::string_view text, std::uint64_t origin, LineEnd line_end);

/// Whether a MIME part in this text says that binary data follows.
bool declares_binary(std::string_view text);

/// How the first line of the text ends, if it does.
std::optional<LineEnd> first_line_end(std::string_view text);

/// How many line ends, up to two, the text closes with, and how many bytes the last one takes.
struct Closing {
    int line_ends = 0;
    std::size_t last_length = 0;
};
Closing closing_of(std::string_view text);

/// Header fields that only mail has, as bits.
enum MailField : std::uint32_t {
    field_from = 1U << 0,
    field_to = 1U << 1,
    field_subject = 1U << 2,
    field_date = 1U << 3,
    field_message_id = 1U << 4,
    field_received = 1U << 5,
};

/// The bit of a field that marks mail, or 0. There are more than MailField names.
std::uint32_t mail_field(std::string_view name);

/// How much the start of some text looks like a message's headers.
struct HeaderShape {
    int fields = 0;
    std::uint32_t mail_fields = 0;
    bool opens_with_field = false;
    bool has_address = false;

    int mail_field_count() const;
};

/// Looks at the lines up to the first blank one. One malformed line is passed over.
HeaderShape header_shape(std::string_view text);

}  // namespace mailcarve
