#include "engine/mail/text/words.hpp"

#include <glib.h>

#include <array>
#include <bit>
#include <cstring>
#include <span>
#include <utility>
#include <vector>

#include "engine/base/lanes.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

constexpr bool within(char32_t code, char32_t first, char32_t last) { return code >= first && code <= last; }

/// Accents, Hebrew and Arabic vowel points, soft hyphens, joiners and variation selectors.
constexpr bool is_ignored(char32_t code) {
    return within(code, 0x300, 0x36F) || within(code, 0x5B0, 0x5BD) || within(code, 0x64B, 0x655) || code == 0xAD ||
           within(code, 0x200C, 0x200F) || within(code, 0xFE00, 0xFE0F) || code == 0xFEFF;
}

/// Thai, Lao, Burmese, Khmer, and Chinese, Japanese and Korean.
constexpr bool stands_alone(char32_t code) {
    return within(code, 0xE00, 0xEFF) || within(code, 0x1000, 0x109F) || within(code, 0x1780, 0x17FF) ||
           within(code, 0x2E80, 0x9FFF) || within(code, 0xAC00, 0xD7A3) || within(code, 0x20000, 0x3FFFF);
}

/// Letters that people type as others, though Unicode does not take them apart.
constexpr std::u32string_view plain_spelling(char32_t code) {
    constexpr std::array<std::pair<char32_t, std::u32string_view>, 8> spellings = {{{U'ß', U"ss"},
                                                                                    {U'æ', U"ae"},
                                                                                    {U'œ', U"oe"},
                                                                                    {U'ø', U"o"},
                                                                                    {U'ł', U"l"},
                                                                                    {U'đ', U"d"},
                                                                                    {U'ı', U"i"},
                                                                                    {U'ς', U"σ"}}};
    for (const auto& [letter, spelling] : spellings) {
        if (letter == code) return spelling;
    }
    return {};
}

enum class Form : std::uint8_t { folded, caseless };

/// Calls `take` with what the first character of `text` becomes, and gives its length.
template <typename Take>
std::size_t convert_character(std::string_view text, Form form, const Take& take) {
    const Utf8Character next = first_character(text);
    if (next.length == 0) {
        take(U'\uFFFD');
        return 1;
    }
    // Hangul syllables stay whole, and "Acme™" must not become "acmetm".
    const bool stays = form == Form::folded && (within(next.code, 0x4E00, 0xD7A3) || next.code == U'™');
    std::array<gunichar, G_UNICHAR_MAX_DECOMPOSITION_LENGTH> codes{next.code};
    const std::size_t count =
        stays ? 1 : g_unichar_fully_decompose(next.code, form == Form::folded, codes.data(), codes.size());
    for (const gunichar part : std::span(codes).first(count)) {
        const char32_t code = g_unichar_tolower(part);
        const std::u32string_view spelling = form == Form::caseless ? U"" : plain_spelling(code);
        if (!spelling.empty()) {
            std::ranges::for_each(spelling, take);
        } else if (form == Form::caseless || !is_ignored(code)) {
            take(code);
        }
    }
    return next.length;
}

std::string converted(std::string_view text, Form form) {
    if (is_ascii(text)) return lowered(text);
    std::string out;
    while (!text.empty()) text.remove_prefix(convert_character(text, form, [&](char32_t c) { append_utf8(out, c); }));
    return out;
}

/// Adds to words that start with a space, which spares a test for the first.
void append_ascii_words(std::string_view ascii, std::string& words) {
    static constexpr auto table = [] {
        std::array<char, 128> letters{};
        for (std::size_t i = 0; i < letters.size(); ++i) {
            const char c = static_cast<char>(i);
            letters[i] = is_letter(c) || is_digit(c) ? to_lower(c) : ' ';
        }
        return letters;
    }();
    const std::size_t size = words.size();
    words.resize(size + ascii.size());
    char* out = &words[size];
    // No branch here: the lengths of words cannot be predicted.
    unsigned in_word = out[-1] != ' ' ? 1 : 0;
    for (const char c : ascii) {
        const char letter = table[static_cast<std::uint8_t>(c)];
        const unsigned is_in_word = letter != ' ' ? 1 : 0;
        *out = letter;
        out += is_in_word | in_word;
        in_word = is_in_word;
    }
    words.resize(out - words.data());
}

void append_words(std::string_view text, std::string& words) {
    const auto end_word = [&words] {
        if (words.back() != ' ') words += ' ';
    };
    const auto take = [&](char32_t code) {
        if (g_unichar_isalnum(code) == 0 && g_unichar_ismark(code) == 0) return end_word();
        if (stands_alone(code)) end_word();
        append_utf8(words, code);
        if (stands_alone(code)) end_word();
    };
    while (!text.empty()) {
        const std::size_t length = ascii_length(text);
        if (length > 0) append_ascii_words(text.substr(0, length), words);
        text.remove_prefix(length > 0 ? length : convert_character(text, Form::folded, take));
    }
    end_word();
}

/// The words of one message that were already seen. A word that it forgets is only given twice, which does no harm.
class SeenWords {
public:
    explicit SeenWords(std::size_t text_size)
        : slots_(std::bit_ceil(std::clamp<std::size_t>(text_size / 2, 64, 1 << 20))),
          shift_(64 - std::countr_zero(slots_.size())) {}

    /// Eight bytes must be readable from the start of `word`.
    bool add(std::string_view word) {
        constexpr std::uint64_t odd = 0x9E3779B97F4A7C15;
        std::uint64_t key = 0;
        std::memcpy(&key, word.data(), sizeof key);
        if (word.size() <= sizeof key) {
            const unsigned spare = 8 * (sizeof key - word.size());
            key = std::endian::native == std::endian::little ? key << spare : key >> spare;
        } else {
            key = std::hash<std::string_view>()(word);
        }
        return std::exchange(slots_[key * odd >> shift_], key) != key;
    }

private:
    std::vector<std::uint64_t> slots_;
    unsigned shift_;
};

}  // namespace

std::string folded(std::string_view text) { return converted(text, Form::folded); }

std::string caseless(std::string_view text) { return converted(text, Form::caseless); }

std::string words_of(std::string_view text) {
    std::string words = " ";
    append_words(text, words);
    return words.erase(0, 1);
}

std::string_view indexed_part(std::string_view word) {
    if (word.size() <= indexed_word_size) return word;
    std::size_t size = indexed_word_size;
    while ((word[size] & 0xC0) == 0x80) --size;
    return word.substr(0, size);
}

std::string distinct_words(std::string words) {
    const std::size_t size = words.size();
    words.append(indexed_word_size, ' ');

    SeenWords seen(size);
    std::string distinct(words.size(), ' ');
    std::size_t kept = 0;
    for (std::size_t at = 0; at < size;) {
        const std::uint32_t spaces = bits_of(lanes_at(&words[at]) == ' ');
        const std::size_t end = spaces != 0 ? at + std::countr_zero(spaces) : words.find(' ', at);
        const std::string_view word = indexed_part({&words[at], end - at});
        std::memcpy(&distinct[kept], word.data(), indexed_word_size);
        distinct[kept + word.size()] = ' ';
        kept += seen.add(word) ? word.size() + 1 : 0;
        at = end + 1;
    }
    distinct.resize(kept);
    return distinct;
}

}  // namespace mailcarve
