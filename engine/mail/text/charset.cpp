#include "engine/mail/text/charset.hpp"

#include <array>
#include <optional>

#include "engine/base/text.hpp"
#include "engine/mail/text/converter.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

/// The commonest charset is mostly ASCII, which a table passes over far faster than a converter does.
std::string from_windows_1252(std::string_view text) {
    static const auto upper_half = [] {
        std::array<std::string, 128> characters;
        for (std::size_t i = 0; i < characters.size(); ++i) {
            const char byte = static_cast<char>(0x80 + i);
            characters[i] = convert({&byte, 1}, "windows-1252").value_or(Conversion{"\uFFFD"}).text;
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
    std::string name = charset_named(charset);
    // Japanese was often sent with only its escape sequence to tell.
    if (ascii && !hides_in_ascii(name) && text.find("\x1B$B") != std::string_view::npos) name = "iso-2022-jp-2";
    if (ascii ? !hides_in_ascii(name) : name == "utf-8" && is_utf8(text)) return std::string(text);
    if (name == "windows-1252") return from_windows_1252(text);

    std::optional<Conversion> declared = name.empty() ? std::nullopt : convert(text, name);
    if (declared && (declared->exact || ascii)) return std::move(declared->text);
    if (is_utf8(text) && !(declared && name.starts_with("utf-16"))) return std::string(text);
    if (declared) return std::move(declared->text);
    if (fallback == "windows-1252") return from_windows_1252(text);
    std::optional<Conversion> guessed = convert(text, charset_named(fallback));
    return guessed ? std::move(guessed->text) : from_windows_1252(text);
}

std::string body_to_utf8(std::string_view text, std::string_view charset, std::string_view fallback) {
    if (is_ascii(text)) return to_utf8(text, charset, fallback);
    // A byte-order mark outranks a label.
    if (text.starts_with(byte_order_mark) && is_utf8(text)) return std::string(text);
    const std::string name = charset_named(charset);
    const bool marked = text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF");
    if (marked && !name.starts_with("utf-32") && text.find('\0') != std::string_view::npos)
        return to_utf8(text, "utf-16", fallback);
    if (name.empty() && !is_utf8(text)) {
        if (auto mended = convert(text, name)) return std::move(mended->text);
    }
    return to_utf8(text, charset, fallback);
}

}  // namespace mailcarve
