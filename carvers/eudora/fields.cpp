#include "carvers/eudora/fields.hpp"

namespace mailcarve::eudora {
namespace {

void add_item(std::string& list, std::string_view item) {
    if (!list.empty()) list += ',';
    list += item;
}

}  // namespace

bool is_zero(Bytes bytes) {
    return std::ranges::all_of(bytes, [](std::uint8_t byte) { return byte == 0; });
}

bool has_control_bytes(std::string_view text) {
    return std::ranges::any_of(as_bytes(text), [](std::uint8_t byte) { return byte < ' '; });
}

std::string_view until_zero(Bytes field) {
    const std::string_view text = as_text(field);
    return text.substr(0, text.find('\0'));
}

std::string hex32(std::uint32_t value) {
    std::string text = "0x";
    for (int shift = 28; shift >= 0; shift -= 4) text += "0123456789abcdef"[value >> shift & 15];
    return text;
}

void set_number(Properties& properties, const char* key, std::int64_t value) {
    if (value != 0) properties[key] = std::to_string(value);
}

void set_hex(Properties& properties, const char* key, std::uint32_t value) {
    if (value != 0) properties[key] = hex32(value);
}

void set_text(Properties& properties, const char* key, std::string value) {
    if (!value.empty()) properties[key] = std::move(value);
}

void set_flags(Properties& properties, const char* key, std::uint32_t value, std::span<const FlagName> names) {
    std::string list;
    for (const FlagName& flag : names) {
        if (value & flag.bit) add_item(list, flag.name);
        value &= ~flag.bit;
    }
    if (value != 0) add_item(list, hex32(value));
    set_text(properties, key, std::move(list));
}

void set_shorts(Properties& properties, const char* key, Bytes field, ByteOrder order) {
    if (is_zero(field) || std::ranges::all_of(field, [](std::uint8_t byte) { return byte == 0xFF; })) return;
    const FieldReader fields(field, order);
    std::string list;
    for (std::size_t at = 0; at < field.size(); at += 2) {
        add_item(list, std::to_string(static_cast<std::int16_t>(fields.u16(at))));
    }
    set_text(properties, key, std::move(list));
}

}  // namespace mailcarve::eudora
