#include "engine/mail/text/charset_guess.hpp"

#include <uchardet/uchardet.h>

#include <array>
#include <bitset>
#include <memory>
#include <string>

#include "engine/base/text.hpp"
#include "engine/mail/text/converter.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

struct Verdict {
    std::string_view detected;  ///< as uchardet names it
    std::string_view charset;
    std::size_t fewest_bytes = 0;  ///< uchardet takes short text of other scripts for these
};

// None is Latin: uchardet takes MacRoman and Windows-1252 for their neighbours, and the line ends tell more.
// clang-format off
constexpr auto verdicts = std::to_array<Verdict>({
    {"GB18030", "gbk"}, {"BIG5", "big5"}, {"SHIFT_JIS", "shift_jis"}, {"EUC-JP", "euc-jp"}, {"UHC", "euc-kr"},
    {"EUC-KR", "euc-kr"}, {"KOI8-R", "koi8-r"}, {"WINDOWS-1251", "windows-1251"},
    {"MAC-CYRILLIC", "x-mac-cyrillic", 60}, {"IBM866", "ibm866", 30}, {"ISO-8859-5", "iso-8859-5", 30},
    {"ISO-8859-7", "iso-8859-7", 60}, {"WINDOWS-1253", "windows-1253", 60}, {"WINDOWS-1255", "windows-1255", 60},
    {"ISO-8859-8", "iso-8859-8", 60}, {"WINDOWS-1256", "windows-1256", 60}, {"TIS-620", "windows-874", 60},
});
// clang-format on

constexpr bool is_high(char c) { return (c & 0x80) != 0; }

/// The stretches of a text that are thick with 8-bit bytes, as words of another script are and accented Latin is not.
struct Sample {
    std::string text;
    std::size_t thick_bytes = 0;
    std::size_t stray_bytes = 0;  ///< the 8-bit bytes outside them
};

Sample sample_of(std::string_view text) {
    constexpr std::size_t enough = 4096, fewest_distinct = 4;
    Sample sample;
    while (sample.thick_bytes + sample.stray_bytes < enough) {
        text.remove_prefix(ascii_length(text));
        if (text.empty()) break;
        // A rule or a row of no-break spaces repeats a few bytes.
        std::bitset<128> distinct;
        std::size_t high = 0, end = 0;
        // In Big5 and Shift JIS a character's second byte may be ASCII.
        for (; end < text.size() && (is_high(text[end]) || is_high(text[end - 1])); ++end) {
            if (!is_high(text[end])) continue;
            distinct.set(text[end] & 0x7F);
            ++high;
        }
        const std::string_view stretch = text.substr(0, end);
        // Katakana has the one 8-bit byte, 0x83, in every character.
        const bool is_katakana =
            std::ranges::count(stretch, '\x83') >= 3 && stretch.find("\x83\x83\x83") == stretch.npos;
        const bool thick = distinct.count() >= fewest_distinct || is_katakana;
        (thick ? sample.thick_bytes : sample.stray_bytes) += high;
        if (thick) sample.text.append(stretch) += ' ';
        text.remove_prefix(end);
    }
    return sample;
}

const Verdict* detect(std::string sample) {
    // uchardet gives no verdict on a few characters, as in a subject, but weighs them rightly.
    constexpr std::size_t least_heard = 256, most_needed = 8192;
    while (sample.size() < least_heard) sample += sample;
    const std::unique_ptr<uchardet, void (*)(uchardet_t)> detector(uchardet_new(), uchardet_delete);
    if (uchardet_handle_data(detector.get(), sample.data(), std::min(sample.size(), most_needed)) != 0) return nullptr;
    uchardet_data_end(detector.get());
    const auto* found =
        std::ranges::find(verdicts, std::string_view(uchardet_get_charset(detector.get())), &Verdict::detected);
    return found == verdicts.end() ? nullptr : found;
}

}  // namespace

std::optional<std::string_view> guess_charset(std::string_view text, std::string_view declared) {
    if (is_utf8(text)) return std::nullopt;
    const Sample sample = sample_of(text);
    if (sample.thick_bytes <= sample.stray_bytes || convert(text, charset_named(declared))) return std::nullopt;
    const Verdict* verdict = detect(sample.text);
    if (verdict == nullptr) return std::nullopt;
    if (sample.thick_bytes < verdict->fewest_bytes) {
        // The two have the same small letters, and the other is by far the commoner.
        return verdict->detected == "MAC-CYRILLIC" ? std::optional("windows-1251") : std::nullopt;
    }
    return convert(text, charset_named(verdict->charset)) ? std::optional(verdict->charset) : std::nullopt;
}

}  // namespace mailcarve
