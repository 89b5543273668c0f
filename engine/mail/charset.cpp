#include "engine/mail/charset.hpp"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <map>
#include <memory>
#include <optional>

#include "engine/base/text.hpp"
#include "engine/mail/utf8.hpp"

namespace mailcarve {
namespace {

struct Alias {
    std::string_view label;
    std::string_view charset;
};

// Labels that iconv lacks, and labels that mail programs put on a larger character set than the one they name.
// clang-format off
constexpr auto aliases = std::to_array<Alias>({
    {"us-ascii", ""}, {"ascii", ""}, {"utf-8", ""}, {"utf8", ""},
    {"iso-8859-1", "windows-1252"}, {"latin1", "windows-1252"}, {"iso-8859-9", "windows-1254"},
    {"iso-8859-8-i", "iso-8859-8"}, {"iso-8859-6-i", "iso-8859-6"}, {"tis-620", "cp874"}, {"windows-874", "cp874"},
    {"mac-roman", "macintosh"}, {"macroman", "macintosh"}, {"mac-ce", "mac-centraleurope"},
    {"mac-centraleurroman", "mac-centraleurope"}, {"mac-ukrainian", "mac-uk"}, {"mac-icelandic", "mac-is"},
    {"mac-japanese", "cp932"}, {"sjis", "cp932"}, {"shift_jis", "cp932"}, {"shift-jis", "cp932"},
    {"iso-2022-jp", "iso-2022-jp-2"},
    {"ks_c_5601-1987", "cp949"}, {"ks_c_5601", "cp949"}, {"euc-kr", "cp949"}, {"windows-949", "cp949"},
    {"mac-korean", "cp949"},
    {"gb2312", "gb18030"}, {"gbk", "gb18030"}, {"gb_2312-80", "gb18030"}, {"mac-chinesesimp", "gb18030"},
    {"hz-gb-2312", "hz"}, {"mac-chinesetrad", "big5"}, {"x-big5", "big5"},
    {"unicode-1-1-utf-7", "utf-7"}, {"unicode-1-1-utf-8", ""},
});
// clang-format on

/// The name to give iconv; empty where the label says nothing that the bytes do not.
std::string canonical_name(std::string_view label) {
    constexpr std::size_t longest_label = 40;
    label = trimmed(label);
    // iconv reads what follows a slash as options, some of which depend on the locale.
    const auto is_plain = [](char c) { return is_letter(c) || is_digit(c) || c == '-' || c == '_' || c == '.'; };
    if (label.size() > longest_label || !std::ranges::all_of(label, is_plain)) return {};
    if (starts_with_ignoring_case(label, "x-")) label.remove_prefix(2);
    const std::string name = lowered(label);
    const auto* alias = std::ranges::find(aliases, name, &Alias::label);
    return alias == aliases.end() ? name : std::string(alias->charset);
}

/// Whether bytes below 128 can stand for something other than ASCII.
bool hides_in_ascii(std::string_view name) {
    return name.starts_with("utf") || name.starts_with("ucs") || name.find("2022") != std::string_view::npos ||
           name == "hz";
}

/// Null for a name that iconv does not know.
iconv_t converter_from(const std::string& name) {
    constexpr std::size_t most_cached = 64;
    using Converter = std::unique_ptr<void, int (*)(iconv_t)>;
    thread_local std::map<std::string, Converter> cache;
    if (const auto found = cache.find(name); found != cache.end()) return found->second.get();
    if (cache.size() >= most_cached) cache.clear();
    iconv_t opened = iconv_open("UTF-8", name.c_str());
    if (reinterpret_cast<std::intptr_t>(opened) == -1) opened = nullptr;
    return cache.emplace(name, Converter(opened, iconv_close)).first->second.get();
}

void append_latin1(std::string& out, char c) {
    const auto byte = static_cast<std::uint8_t>(c);
    if (byte >= 0x80) out += static_cast<char>(0xC0 | byte >> 6);
    out += static_cast<char>(byte >= 0x80 ? byte & 0xBF : byte);
}

/// HZ (RFC 1843) is GB2312 with the high bits cleared, between "~{" and "~}".
std::string hz_to_gb(std::string_view text) {
    std::string out;
    bool chinese = false;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const char next = at + 1 < text.size() ? text[at + 1] : '\0';
        if (text[at] == '~' && (next == '{' || next == '}' || next == '~' || next == '\n')) {
            if (next == '~') out += '~';
            chinese = next == '{';
            ++at;
        } else if (chinese && text[at] > ' ' && next > ' ') {
            out += {static_cast<char>(text[at] | 0x80), static_cast<char>(next | 0x80)};
            ++at;
        } else {
            out += text[at];
        }
    }
    return out;
}

enum class BadBytes : std::uint8_t { fail, read_as_latin1, replace_a_few };

std::optional<std::string> convert(std::string_view text, const std::string& name, BadBytes bad_bytes) {
    iconv_t converter = name.empty() ? nullptr : converter_from(name);
    if (converter == nullptr) return std::nullopt;
    iconv(converter, nullptr, nullptr, nullptr, nullptr);
    std::string out;
    char* in = const_cast<char*>(text.data());
    std::size_t in_left = text.size();
    // Text in another charset altogether fails far more often than this.
    constexpr std::ptrdiff_t bytes_per_fault = 12;
    const auto is_telling = [](char c) { return (c & 0x80) != 0 || c == '\x1B'; };
    std::ptrdiff_t faults_left =
        bad_bytes == BadBytes::replace_a_few ? std::ranges::count_if(text, is_telling) / bytes_per_fault : 0;
    std::array<char, 4096> chunk;
    for (bool flushed = false; !flushed;) {
        char* to = chunk.data();
        std::size_t room = chunk.size();
        // The last call, with no input, releases a letter held back in case an accent followed.
        flushed = in_left == 0;
        const bool stopped = iconv(converter, flushed ? nullptr : &in, &in_left, &to, &room) == SIZE_MAX;
        const bool bad = stopped && errno != E2BIG;
        const bool cut = bad && errno == EINVAL;
        out.append(chunk.data(), to);
        if (!bad) continue;
        if (bad_bytes == BadBytes::fail) return std::nullopt;
        if (in_left == 0) continue;
        if (bad_bytes == BadBytes::read_as_latin1) {
            append_latin1(out, *in);
        } else if (cut ? !is_ascii(out) : faults_left-- > 0) {
            append_utf8(out, U'\uFFFD');
            if (cut) break;
        } else {
            return std::nullopt;
        }
        ++in;
        --in_left;
    }
    if (!is_utf8(out)) return std::nullopt;
    return out;
}

/// The commonest charset goes by a table: iconv is slow on it, and stops at each of its five unassigned bytes.
std::string from_windows_1252(std::string_view text) {
    static const auto upper_half = [] {
        std::array<std::string, 128> characters;
        for (std::size_t i = 0; i < characters.size(); ++i) {
            const char byte = static_cast<char>(0x80 + i);
            characters[i] = convert({&byte, 1}, "windows-1252", BadBytes::fail).value_or("");
            if (characters[i].empty()) append_latin1(characters[i], byte);
        }
        return characters;
    }();
    std::string out;
    out.reserve(text.size() + text.size() / 8);
    while (!text.empty()) {
        const std::size_t ascii = ascii_length(text);
        out += ascii > 0 ? text.substr(0, ascii) : std::string_view(upper_half[text.front() & 0x7F]);
        text.remove_prefix(std::max<std::size_t>(ascii, 1));
    }
    return out;
}

}  // namespace

std::string to_utf8(std::string_view text, std::string_view charset, std::string_view fallback) {
    const bool ascii = is_ascii(text);
    std::string name = canonical_name(charset);
    // Japanese headers were often sent raw, with only their escape sequence to tell.
    if (name.empty() && ascii && text.find("\x1B$B") != std::string_view::npos) name = "iso-2022-jp-2";
    if (ascii && !hides_in_ascii(name)) return std::string(text);

    auto declared =
        name == "hz" ? convert(hz_to_gb(text), "gb18030", BadBytes::fail) : convert(text, name, BadBytes::fail);
    if (declared) return std::move(*declared);
    if (is_utf8(text)) return std::string(text);
    if (fallback == "windows-1252") return from_windows_1252(text);
    if (auto guessed = convert(text, canonical_name(fallback), BadBytes::read_as_latin1)) return std::move(*guessed);
    std::string out;
    for (const char c : text) append_latin1(out, c);
    return out;
}

std::string body_to_utf8(std::string_view text, std::string_view charset, std::string_view fallback) {
    const std::string name = canonical_name(charset);
    if (!is_utf8(text) || (hides_in_ascii(name) && is_ascii(text))) {
        if (name == "windows-1252") return from_windows_1252(text);
        auto mended = convert(text, name.empty() ? "utf-8" : name, BadBytes::replace_a_few);
        if (mended) return std::move(*mended);
    }
    return to_utf8(text, charset, fallback);
}

}  // namespace mailcarve
