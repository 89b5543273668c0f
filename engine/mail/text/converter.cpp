#include "engine/mail/text/converter.hpp"

#include <iconv.h>
#include <unicode/ucnv.h>
#include <unicode/ucnv_cb.h>

#include <array>
#include <cstdint>
#include <limits>
#include <map>
#include <memory>

#include "engine/base/text.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

struct Labels {
    std::string_view charset;
    std::string_view labels;  ///< in letters and digits alone, without "x-", each between spaces
};

// Labels that ICU lacks, and those that mail programs put on a larger charset than the one they name. The latter follow
// the WHATWG Encoding Standard.
// clang-format off
constexpr auto known_labels = std::to_array<Labels>({
    {"", " usascii ascii ansix341968 csascii iso646us us "},
    {"utf-8", " utf8 unicode11utf8 unicode20utf8 "},
    {"windows-1252", " iso88591 windows1252 iso885911987 latin1 l1 cp819 ibm819 csisolatin1 isoir100 cp1252 win1252 "},
    {"windows-1250", " cp1250 win1250 "},
    {"windows-1251", " cp1251 win1251 "},
    {"windows-1254", " iso88599 iso885991989 latin5 l5 csisolatin5 isoir148 "},
    {"windows-874", " tis620 iso885911 dos874 cp874 "},
    {"iso-8859-6", " iso88596i iso88596e csiso88596i csiso88596e "},
    {"iso-8859-8", " iso88598i iso88598e csiso88598i csiso88598e logical visual "},
    {"koi8-r", " koi "},
    {"x-mac-cyrillic", " macukrainian "},
    {"mac-is", " macicelandic "},
    {"gb18030", " gb2312 gbk gb231280 chinese csgb2312 csiso58gb231280 isoir58 cp936 ms936 windows936 euccn cngb "
                "macchinesesimp "},
    {"big5-hkscs", " big5 xbig5 cnbig5 csbig5 macchinesetrad "},
    {"windows-31j", " shiftjis sjis macjapanese "},
    {"iso-2022-jp-2", " iso2022jp csiso2022jp cp50220 cp50221 iso2022jpms "},
    {"euc-jp", " eucjp cp51932 eucjpms "},
    {"ms949", " euckr cseuckr ksc5601 ksc56011987 ksc56011989 csksc56011987 korean isoir149 windows949 cp949 uhc "
              "mackorean "},
    {"hz", " hzgb2312 "},
    {"utf-7", " utf7 unicode11utf7 unicode20utf7 csunicode11utf7 "},
    {"utf-16", " utf16 unicode csunicode ucs2 iso10646ucs2 "},
    {"utf-16le", " unicodefeff "},
    {"utf-16be", " unicodefffe "},
});
// clang-format on

/// Null for a name that ICU does not know.
UConverter* converter_from(const std::string& name) {
    constexpr std::size_t most_cached = 64;
    using Converter = std::unique_ptr<UConverter, void (*)(UConverter*)>;
    thread_local std::map<std::string, Converter> cache;
    if (const auto found = cache.find(name); found != cache.end()) return found->second.get();
    if (cache.size() >= most_cached) cache.clear();
    UErrorCode status = U_ZERO_ERROR;
    // Given any other name, ICU would look for a file.
    const bool known = ucnv_countAliases(name.c_str(), &status) > 0;
    Converter opened(known ? ucnv_open(name.c_str(), &status) : nullptr, ucnv_close);
    return cache.emplace(name, std::move(opened)).first->second.get();
}

struct Faults {
    bool has_windows_euro = false;  ///< Windows writes the euro sign of GBK as 0x80
    std::size_t count = 0;
    std::string cut;  ///< what there is of the last character
};

void replace_fault(const void* context, UConverterToUnicodeArgs* arguments, const char* bytes, std::int32_t length,
                   UConverterCallbackReason reason, UErrorCode* status) {
    if (reason > UCNV_IRREGULAR) return;
    const bool cut = *status == U_TRUNCATED_CHAR_FOUND;
    *status = U_ZERO_ERROR;
    // Two shifts in a row, as where encoded words meet. No character is lost.
    if (reason == UCNV_IRREGULAR) return;
    Faults& faults = *static_cast<Faults*>(const_cast<void*>(context));
    const std::string_view fault(bytes, static_cast<std::size_t>(length));
    UChar replacement = u'\uFFFD';
    if (faults.has_windows_euro && fault == "\x80") {
        replacement = u'\u20AC';
    } else if (cut) {
        faults.cut = fault;
    } else {
        ++faults.count;
    }
    ucnv_cbToUWriteUChars(arguments, &replacement, 1, 0, status);
}

/// Text in another charset altogether fails far more often than this.
std::size_t faults_allowed(std::string_view bytes, std::string_view charset) {
    constexpr std::size_t bytes_per_fault = 12;
    const auto high = static_cast<std::size_t>(std::ranges::count_if(bytes, [](char c) { return (c & 0x80) != 0; }));
    const bool shifts = charset.find("2022") != std::string_view::npos && bytes.find('\x1B') != std::string_view::npos;
    if (shifts && high == 0) return bytes.size();
    return (shifts || charset.starts_with("utf-16") ? bytes.size() : high) / bytes_per_fault;
}

/// The last letter of Latin-1 text, as in "café", looks like the start of a UTF-8 character.
bool is_surely_cut(std::string_view bytes, std::string_view cut, std::string_view charset) {
    if (!is_ascii(bytes.substr(0, bytes.size() - std::min(cut.size(), bytes.size())))) return true;
    return charset == "utf-8" ? cut.size() > 1 || cut == "\xC2" || cut == "\xC3" : !charset.empty();
}

/// Takes off the byte-order mark. With none, the zeros of ASCII show the order, or else it is that of Windows.
std::string utf16_order(std::string_view& bytes, const std::string& charset) {
    if (const bool big = bytes.starts_with("\xFE\xFF"); big || bytes.starts_with("\xFF\xFE")) {
        bytes.remove_prefix(2);
        return big ? "utf-16be" : "utf-16le";
    }
    if (charset != "utf-16") return charset;
    std::array<std::size_t, 2> zeros{};
    for (std::size_t at = 0; at < bytes.size(); ++at) zeros[at % 2] += bytes[at] == '\0' ? 1 : 0;
    return zeros[0] > zeros[1] ? "utf-16be" : "utf-16le";
}

// No charset makes more of a byte than this.
constexpr std::size_t most_growth = 4;

/// For the few charsets that ICU lacks, such as ISO 8859-16.
std::optional<Conversion> convert_with_iconv(std::string_view bytes, const std::string& charset) {
    iconv_t opened = iconv_open("UTF-8", charset.c_str());
    if (reinterpret_cast<std::intptr_t>(opened) == -1) return std::nullopt;
    const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
    std::string text(bytes.size() * most_growth, '\0');
    char* from = const_cast<char*>(bytes.data());
    char* to = text.data();
    std::size_t left = bytes.size(), room = text.size();
    // The second call releases a letter held back in case an accent followed.
    if (iconv(opened, &from, &left, &to, &room) == SIZE_MAX || iconv(opened, nullptr, nullptr, &to, &room) == SIZE_MAX)
        return std::nullopt;
    text.resize(text.size() - room);
    return is_utf8(text) ? std::optional(Conversion{std::move(text)}) : std::nullopt;
}

}  // namespace

std::string charset_named(std::string_view label) {
    constexpr std::size_t longest_label = 40;
    label = trimmed(label);
    // ICU reads what follows a comma as options, and iconv what follows a slash.
    const auto is_mark = [](char c) { return c == '-' || c == '_' || c == '.' || c == ':'; };
    const auto is_plain = [&](char c) { return is_letter(c) || is_digit(c) || is_mark(c); };
    if (label.empty() || label.size() > longest_label || !std::ranges::all_of(label, is_plain)) return {};
    std::string name = lowered(label.substr(starts_with_ignoring_case(label, "x-") ? 2 : 0));
    std::string key = ' ' + name + ' ';
    std::erase_if(key, is_mark);
    for (const auto& [charset, labels] : known_labels) {
        if (labels.find(key) != std::string_view::npos) return std::string(charset);
    }
    // ICU has some names only with their "x-".
    return converter_from(lowered(label)) != nullptr && converter_from(name) == nullptr ? lowered(label) : name;
}

bool hides_in_ascii(std::string_view charset) {
    return (charset.starts_with("utf") && charset != "utf-8") || charset.starts_with("ucs") ||
           charset.find("2022") != std::string_view::npos || charset == "hz";
}

std::optional<Conversion> convert(std::string_view bytes, const std::string& charset) {
    if (bytes.empty()) return Conversion{};
    if (bytes.size() >= std::numeric_limits<std::int32_t>::max() / most_growth) return std::nullopt;
    UConverter* converter = converter_from(charset.empty()                 ? "utf-8"
                                           : charset.starts_with("utf-16") ? utf16_order(bytes, charset)
                                                                           : charset);
    if (converter == nullptr) return convert_with_iconv(bytes, charset);

    Faults faults{.has_windows_euro = charset == "gb18030"};
    UErrorCode status = U_ZERO_ERROR;
    ucnv_setToUCallBack(converter, replace_fault, &faults, nullptr, nullptr, &status);
    std::string text(bytes.size() * most_growth, '\0');
    const std::int32_t length =
        ucnv_toAlgorithmic(UCNV_UTF8, converter, text.data(), static_cast<std::int32_t>(text.size()), bytes.data(),
                           static_cast<std::int32_t>(bytes.size()), &status);
    if (U_FAILURE(status) || faults.count > faults_allowed(bytes, charset)) return std::nullopt;
    if (!faults.cut.empty() && !is_surely_cut(bytes, faults.cut, charset)) return std::nullopt;
    text.resize(static_cast<std::size_t>(length));
    text.shrink_to_fit();
    if (!is_utf8(text)) return std::nullopt;
    return Conversion{std::move(text), faults.count == 0 && faults.cut.empty()};
}

}  // namespace mailcarve
