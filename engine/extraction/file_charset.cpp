#include "engine/extraction/file_charset.hpp"

#include <algorithm>
#include <array>

#include "engine/base/bytes.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/part.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/charset_guess.hpp"
#include "engine/mail/text/utf8.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve::extraction {
namespace {

using namespace std::string_view_literals;

/// By a byte-order mark, or else by high bytes that are those of one or two alphabets.
std::string_view wide_charset_of(std::string_view bytes) {
    if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "utf-32le";
    if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "utf-32be";
    if (bytes.starts_with("\xFF\xFE")) return "utf-16le";
    if (bytes.starts_with("\xFE\xFF")) return "utf-16be";
    const std::string_view head = bytes.substr(0, 4096);
    std::array<std::size_t, 2> low{};
    for (std::size_t at = 0; at < head.size(); ++at) low[at % 2] += static_cast<std::uint8_t>(head[at]) < 8 ? 1 : 0;
    const auto stands_out = [&](std::size_t half) {
        return head.size() >= 4 && 20 * low[half] >= 9 * (head.size() - 1) && 20 * low[1 - half] < head.size();
    };
    return stands_out(1) ? "utf-16le" : stands_out(0) ? "utf-16be" : "";
}

/// Text may have a stray control character, and those of printers and terminals. Random bytes have one in ten.
bool has_few_controls(std::string_view text) {
    constexpr std::string_view usual = "\b\t\n\v\f\r\x0E\x0F\x1A\x1B\x1C\x1D\x1E\x1F";
    const auto controls = static_cast<std::size_t>(std::ranges::count_if(
        text, [&](char c) { return static_cast<std::uint8_t>(c) < ' ' && usual.find(c) == std::string_view::npos; }));
    return 100 * controls <= text.size();
}

/// What an XML declaration or a <meta> tag says.
std::string charset_within(std::string_view bytes) {
    constexpr std::string_view key = "encoding=";
    const std::string_view declaration = bytes.starts_with("<?xml") ? bytes.substr(0, bytes.find('>')) : "";
    const std::size_t at = declaration.find(key);
    if (at == std::string_view::npos || is_utf8(bytes)) return charset_in_html(bytes);
    const std::string_view value = declaration.substr(std::min(at + key.size() + 1, declaration.size()));
    return std::string(value.substr(0, value.find_first_of("\"'")));
}

/// Lines that end in CR suggest a Mac, unless the small letters and the quotes lie where Windows has them.
std::string_view latin_charset_of(std::string_view bytes) {
    std::ptrdiff_t lead_of_mac = 0;
    const bool ends_in_cr = bytes.find('\n') == std::string_view::npos && bytes.find('\r') != std::string_view::npos;
    for (const std::uint8_t byte : as_bytes(ends_in_cr ? bytes : "")) {
        if (byte >= 0xDF || (byte >= 0x91 && byte <= 0x94)) {
            --lead_of_mac;
        } else if ((byte >= 0x80 && byte < 0xA0) || (byte >= 0xD2 && byte <= 0xD5)) {
            ++lead_of_mac;
        }
    }
    return lead_of_mac > 0 ? "macintosh" : "windows-1252";
}

}  // namespace

std::optional<std::string> text_in_file(std::string_view bytes, std::string_view declared) {
    const std::string_view wide = wide_charset_of(bytes);
    std::string text;
    if (!wide.empty() || starts_with_ignoring_case(declared, "utf-16") ||
        starts_with_ignoring_case(declared, "utf-32")) {
        text = to_utf8(bytes, wide.empty() ? declared : wide);
    } else {
        bytes = bytes.substr(0, bytes.find_last_not_of('\0') + 1);
        if (!has_few_controls(bytes)) return std::nullopt;
        std::string charset = charset_within(bytes);
        if (charset.empty()) charset = declared;
        // Mail programs declare their own charset for a file, whatever is in it.
        if (!is_ascii(bytes) && is_utf8(bytes)) charset = "utf-8";
        text = body_to_utf8(bytes, charset, guess_charset(bytes, charset).value_or(latin_charset_of(bytes)));
    }
    text.erase(0, mark_length(text));
    text.erase(text.find_last_not_of('\0') + 1);
    return has_few_controls(text) ? std::optional(with_lf_line_ends(std::move(text))) : std::nullopt;
}

}  // namespace mailcarve::extraction
