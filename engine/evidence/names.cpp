#include "engine/evidence/names.hpp"

namespace mailcarve {
namespace {

void append_utf8(std::string& text, std::uint32_t point) {
    if (point < 0x80) return text.push_back(static_cast<char>(point));
    constexpr std::uint8_t leads[] = {0x00, 0xC0, 0xE0, 0xF0};
    const int trailing = point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
    text += static_cast<char>(leads[trailing] | point >> 6 * trailing);
    for (int i = trailing - 1; i >= 0; --i) text += static_cast<char>(0x80 | (point >> 6 * i & 0x3F));
}

}  // namespace

std::string from_utf16le(Bytes text) {
    const FieldReader units(text, ByteOrder::little);
    std::string result;
    for (std::size_t at = 0; units.has(at, 2); at += 2) {
        std::uint32_t point = text[at] | text[at + 1] << 8;
        if ((point & 0xFC00) == 0xD800 && (units.u16(at + 2) & 0xFC00) == 0xDC00) {
            at += 2;
            point = 0x10000 + ((point & 0x3FF) << 10 | (units.u16(at) & 0x3FF));
        } else if ((point & 0xF800) == 0xD800) {
            point = 0xFFFD;
        }
        append_utf8(result, point);
    }
    return result;
}

std::string child_path(std::string_view folder, std::string_view name) {
    std::string path;
    path.reserve(folder.size() + 1 + name.size());
    path.append(folder).push_back('/');
    // A forged name must not pose as a path.
    if (name.empty() || name == "." || name == "..") path += '_';
    path += name;
    std::replace_if(
        path.end() - std::ssize(name), path.end(), [](char c) { return c == '/' || c == '\0'; }, '_');
    return path;
}

}  // namespace mailcarve
