#include "engine/scan/text_shape.hpp"

#include <array>
#include <bit>

#include "engine/base/lanes.hpp"
#include "engine/mail/headers/headers.hpp"
#include "engine/mail/text/lines.hpp"

namespace mailcarve {
namespace {

/// The position of the next byte that may be binary. Skips text sixteen bytes at a time.
std::size_t next_suspect(std::string_view bytes, std::size_t at) {
    for (; at + lane_count <= bytes.size(); at += lane_count) {
        const Lanes lanes = lanes_at(&bytes[at]);
        if (bits_of((lanes < 7) | (Lanes(lanes - 16) < 16)) != 0) break;
    }
    return at;
}

std::size_t count_odd(std::string_view bytes) {
    return std::ranges::count_if(bytes, [](char c) { return is_binary(c) || static_cast<std::uint8_t>(c) > 126; });
}

/// A few control bytes, none of them zero, among plain letters: mail does hold such things.
bool is_blemish(std::string_view bytes) {
    const std::string_view ahead = bytes.substr(0, 192);
    return ahead.find('\0') == std::string_view::npos && count_odd(ahead) * 6 < ahead.size();
}

bool fills_sector(std::string_view bytes, std::size_t at, std::uint64_t origin) {
    const std::string_view rest = bytes.substr(at, sector_size - (origin + at) % sector_size);
    return rest.find_first_not_of('\0') == std::string_view::npos;
}

}  // namespace

std::size_t text_length(std::string_view bytes, std::uint64_t origin) {
    // Compressed data has ten binary bytes in such a window; mail seldom has one.
    constexpr std::size_t window = 128;
    constexpr std::ptrdiff_t too_many = 5;
    for (std::size_t at = next_suspect(bytes, 0); at < bytes.size(); at = next_suspect(bytes, at)) {
        for (const std::size_t end = std::min(at + 16, bytes.size()); at < end; ++at) {
            if (!is_binary(bytes[at])) continue;
            if (fills_sector(bytes, at, origin)) return at;
            const std::string_view ahead = bytes.substr(at, window);
            if (std::ranges::count_if(ahead, is_binary) >= too_many && !is_blemish(bytes.substr(at))) return at;
        }
    }
    return bytes.size();
}

std::size_t without_junk(std::string_view text, std::uint64_t origin, LineEnd line_end) {
    constexpr std::size_t reach = 256;
    const auto is_junk_from = [&](std::size_t at) {
        const std::string_view rest = text.substr(at);
        return rest.size() <= reach && (rest.size() < 6 || count_odd(rest) * 5 >= rest.size());
    };
    const std::string_view blank = line_end == LineEnd::lf ? "\n\n" : line_end == LineEnd::cr ? "\r\r" : "\r\n\r\n";
    const std::string_view one = blank.substr(blank.size() / 2);
    if (const std::size_t at = text.rfind(blank); at != text.npos && is_junk_from(at + blank.size()))
        return at + blank.size();
    const std::size_t past_sector = (origin + text.size()) % sector_size;
    if (past_sector <= text.size() && is_junk_from(text.size() - past_sector) && past_sector < reach / 2)
        return text.size() - past_sector;
    const std::size_t at = text.rfind(one);
    return at != text.npos && is_junk_from(at + one.size()) ? at + one.size() : text.size();
}

bool declares_binary(std::string_view text) {
    return lowered(text.substr(text.size() - std::min(text.size(), Hit::reach))).find("encoding: binary") != text.npos;
}

std::optional<LineEnd> first_line_end(std::string_view text) {
    const Line line = mail_line_at(text, 0);
    if (!line.ended) return std::nullopt;
    if (line.next - line.text.size() >= 2) return LineEnd::crlf;
    return text[line.text.size()] == '\n' ? LineEnd::lf : LineEnd::cr;
}

Closing closing_of(std::string_view text) {
    Closing closing;
    while (closing.line_ends < 2 && !text.empty() && is_line_break(text.back())) {
        const std::size_t length = text.ends_with(doubled_crlf) ? 3 : text.ends_with("\r\n") ? 2 : 1;
        if (++closing.line_ends == 1) closing.last_length = length;
        text.remove_suffix(length);
    }
    return closing;
}

std::uint32_t mail_field(std::string_view name) {
    static constexpr std::array<std::string_view, 21> names = {
        "from",         "to",         "subject",  "date",          "message-id",       "received", "return-path",
        "cc",           "bcc",        "reply-to", "in-reply-to",   "references",       "sender",   "delivered-to",
        "mime-version", "newsgroups", "x-mailer", "x-attachments", "x-mozilla-status", "x-uidl",   "dkim-signature"};
    for (std::size_t i = 0; i < names.size(); ++i) {
        if (name.size() == names[i].size() && equal_ignoring_case(name, names[i])) return 1U << i;
    }
    return 0;
}

int HeaderShape::mail_field_count() const { return std::popcount(mail_fields); }

HeaderShape header_shape(std::string_view text) {
    constexpr int plenty = 5;
    HeaderShape shape;
    int malformed = 0;
    text = text.substr(0, Hit::reach);
    for (std::size_t at = 0; at < text.size() && malformed < 2;) {
        const Line line = mail_line_at(text, at);
        if (line.text.empty()) break;
        if (const std::string_view name = field_name(line.text); !name.empty()) {
            shape.opens_with_field |= at == 0;
            ++shape.fields;
            shape.mail_fields |= mail_field(name);
        } else if (!is_blank(line.text.front()) || at == 0) {
            ++malformed;
        }
        shape.has_address |= line.text.find('@') != std::string_view::npos;
        if (shape.has_address && shape.mail_field_count() >= plenty) break;
        at = line.next;
    }
    return shape;
}

}  // namespace mailcarve
