#include <cstdint>
#include <optional>

#include "engine/base/text.hpp"
#include "engine/mail/charset.hpp"

// RFC 2047: "=?charset?encoding?text?=" in a header.
namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

std::string decode_b(std::string_view text) {
    constexpr std::string_view alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string out;
    std::uint32_t bits = 0;
    unsigned held = 0;
    for (const char c : text) {
        if (c == '=') held = 0;
        const std::size_t value = alphabet.find(c);
        if (value == none) continue;
        bits = bits << 6 | static_cast<std::uint32_t>(value);
        held += 6;
        if (held < 8) continue;
        held -= 8;
        out += static_cast<char>(bits >> held);
    }
    return out;
}

std::string decode_q(std::string_view text) {
    const auto digit_at = [text](std::size_t at) {
        return at < text.size() ? std::string_view("0123456789abcdef").find(to_lower(text[at])) : none;
    };
    std::string out;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (text[at] == '=' && digit_at(at + 1) != none && digit_at(at + 2) != none) {
            out += static_cast<char>(digit_at(at + 1) * 16 + digit_at(at + 2));
            at += 2;
        } else {
            out += text[at] == '_' ? ' ' : text[at];
        }
    }
    return out;
}

struct EncodedWord {
    std::size_t begin = 0;
    std::size_t end = 0;
    std::string_view charset;
    std::string bytes;
};

std::optional<EncodedWord> next_word(std::string_view text, std::size_t from) {
    for (std::size_t begin = text.find("=?", from); begin != none; begin = text.find("=?", begin + 1)) {
        const std::size_t mark = text.find('?', begin + 2);
        if (mark == none || mark + 2 >= text.size()) break;
        const std::string_view charset = text.substr(begin + 2, mark - begin - 2);
        const char encoding = to_lower(text[mark + 1]);
        if ((encoding != 'b' && encoding != 'q') || text[mark + 2] != '?' || charset.find(' ') != none) continue;
        const std::size_t close = text.find("?=", mark + 3);
        if (close == none) break;
        const std::string_view encoded = text.substr(mark + 3, close - mark - 3);
        // RFC 2231 lets a language follow the charset, after a star.
        return EncodedWord{begin, close + 2, charset.substr(0, charset.find('*')),
                           encoding == 'b' ? decode_b(encoded) : decode_q(encoded)};
    }
    return std::nullopt;
}

}  // namespace

std::string decode_header(std::string_view value, std::string_view charset, std::string_view fallback) {
    std::string unfolded(trimmed(value));
    std::erase_if(unfolded, is_line_break);
    const std::string_view text = unfolded;

    std::string out;
    // Neighbouring words are converted together, because senders split a character between two of them.
    EncodedWord held;
    while (auto word = next_word(text, held.end)) {
        const std::string_view between = text.substr(held.end, word->begin - held.end);
        const bool adjacent = trimmed(between).empty();
        if (adjacent && equal_ignoring_case(word->charset, held.charset)) {
            held.bytes += word->bytes;
            held.end = word->end;
            continue;
        }
        out += to_utf8(held.bytes, held.charset, fallback);
        if (!adjacent) out += to_utf8(between, charset, fallback);
        held = std::move(*word);
    }
    out += to_utf8(held.bytes, held.charset, fallback);
    out += to_utf8(text.substr(held.end), charset, fallback);
    return out;
}

}  // namespace mailcarve
