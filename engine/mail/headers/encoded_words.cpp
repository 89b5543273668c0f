#include "engine/mail/headers/encoded_words.hpp"

#include <vector>

#include "engine/base/text.hpp"
#include "engine/mail/text/base64.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/converter.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

std::string decode_b(std::string_view text) {
    std::string out;
    for (std::size_t at = 0; at < text.size();) {
        const std::string_view digits = text.substr(at, text.find('=', at) - at);
        Base64Decoder().append(digits, out);
        at += digits.size() + 1;
    }
    return out;
}

std::string bytes_of(const EncodedWord& word) {
    if (word.is_base64) return decode_b(word.text);
    std::string text(word.text);
    std::ranges::replace(text, '_', ' ');
    return with_hex_escapes_undone(text, '=');
}

/// Neighbouring words of one charset are converted together, because senders split a character between two of them.
/// They are taken apart where each starts afresh, or where one was cut and the next does not go on from it.
std::string convert_words(const std::vector<std::string>& words, std::string_view label, std::string_view fallback) {
    if (words.size() < 2) return words.empty() ? "" : to_utf8(words.front(), label, fallback);
    const std::string charset = charset_named(label);
    std::string joined;
    for (const std::string& word : words) joined += word;
    const bool is_marked = words[1].starts_with("\xFF\xFE") || words[1].starts_with("\xFE\xFF");
    if (charset != "utf-7" && !(is_marked && charset.starts_with("utf-16"))) {
        if (const auto whole = convert(joined, charset); whole && whole->exact) return to_utf8(joined, label, fallback);
    }
    std::string text;
    for (const std::string& word : words) {
        const auto converted = convert(word, charset);
        if (!converted) return to_utf8(joined, label, fallback);
        text += converted->text;
    }
    return text;
}

}  // namespace

std::optional<EncodedWord> next_encoded_word(std::string_view header, std::size_t from) {
    for (std::size_t begin = header.find("=?", from); begin != none; begin = header.find("=?", begin + 1)) {
        const std::size_t mark = header.find('?', begin + 2);
        if (mark == none || mark + 2 >= header.size()) break;
        const std::string_view charset = header.substr(begin + 2, mark - begin - 2);
        const char encoding = to_lower(header[mark + 1]);
        if ((encoding != 'b' && encoding != 'q') || header[mark + 2] != '?' || charset.find(' ') != none) continue;
        const std::size_t close = header.find("?=", mark + 3);
        if (close == none) break;
        // RFC 2231 lets a language follow the charset, after a star.
        return EncodedWord{begin, close + 2, charset.substr(0, charset.find('*')), encoding == 'b',
                           header.substr(mark + 3, close - mark - 3)};
    }
    return std::nullopt;
}

std::string decode_header(std::string_view value, std::string_view charset, std::string_view fallback) {
    std::string unfolded(trimmed(value));
    std::erase_if(unfolded, is_line_break);
    const std::string_view text = unfolded;

    std::string out;
    std::vector<std::string> held;
    EncodedWord last;
    while (const auto word = next_encoded_word(text, last.end)) {
        const std::string_view between = text.substr(last.end, word->begin - last.end);
        const bool adjacent = trimmed(between).empty();
        if (!adjacent || !equal_ignoring_case(word->charset, last.charset)) {
            out += convert_words(held, last.charset, fallback);
            held.clear();
        }
        if (!adjacent) out += body_to_utf8(between, charset, fallback);
        held.push_back(bytes_of(*word));
        last = *word;
    }
    out += convert_words(held, last.charset, fallback);
    out += body_to_utf8(text.substr(last.end), charset, fallback);
    return out;
}

}  // namespace mailcarve
