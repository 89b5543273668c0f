#include "engine/layers/files/utf16_text.hpp"

#include "engine/base/text.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t block_size = 8 * kibibyte;
constexpr char32_t mark_unit = 0xFEFF;  ///< the byte-order mark

/// 0 past the end.
char32_t unit_at(Bytes bytes, std::size_t at, ByteOrder order) {
    if (at + 2 > bytes.size()) return 0;
    return order == ByteOrder::little ? bytes[at] | bytes[at + 1] << 8 : bytes[at] << 8 | bytes[at + 1];
}

bool is_pair(char32_t first, char32_t second) { return (first & 0xFC00) == 0xD800 && (second & 0xFC00) == 0xDC00; }
bool is_plain(char32_t code) { return (code >= ' ' && code <= '~') || code == '\t' || code == '\n' || code == '\r'; }

struct Character {
    char32_t code = 0;
    std::size_t stored_length = 2;
    bool is_half = false;

    std::size_t utf8_length() const { return code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4; }
};

Character character_at(Bytes bytes, std::size_t at, ByteOrder order) {
    const char32_t unit = unit_at(bytes, at, order);
    if ((unit & 0xF800) != 0xD800) return {unit};
    const char32_t next = unit_at(bytes, at + 2, order);
    if (!is_pair(unit, next)) return {.code = 0xFFFD, .is_half = true};
    return {0x10000 + ((unit & 0x3FF) << 10 | (next & 0x3FF)), 4};
}

/// The whole characters that start in one block.
struct Block {
    std::uint64_t offset = 0;
    Bytes bytes;
};

Block read_block(BufferedReader& file, const Utf16Map& map, std::size_t number) {
    const Run nominal = intersection({map.stored.offset + number * block_size, block_size}, map.stored);
    const Run around = run_between(nominal.offset - (number > 0 ? 2 : 0), nominal.end() + 2);
    const Bytes bytes = file.view(intersection(around, map.stored));
    const auto past_pair = [&](std::size_t at) {
        return at > 0 && is_pair(unit_at(bytes, at - 2, map.order), unit_at(bytes, at, map.order)) ? at + 2 : at;
    };
    const Run whole = run_between(past_pair(nominal.offset - around.offset), past_pair(nominal.end() - around.offset));
    return {around.offset + whole.offset, slice(bytes, whole.offset, whole.length)};
}

ByteOrder order_in(const Properties& parameters) {
    const auto order = parameters.find("order");
    return order != parameters.end() && order->second == "big" ? ByteOrder::big : ByteOrder::little;
}

Contents unpack(const Packed& packed) {
    const ByteOrder order = order_in(packed.parameters);
    const auto map = std::make_shared<const Utf16Map>(map_run(packed.bytes, {0, packed.bytes.size()}, order));
    const auto read = [map, text = Utf16Text(packed.bytes, *map)](std::uint64_t offset, std::span<std::uint8_t> out) {
        text.read_into(offset, out);
        return true;
    };
    return {{{.layer = utf16_layer(order), .size = map->starts.back(), .read = read}}};
}

std::string describe(const Layer& layer) {
    return "convert from " + utf16_layer(order_in(layer.parameters)).name + " to UTF-8";
}

std::vector<std::string> commands(const Layer& layer, const CommandFiles& files) {
    return {"iconv -f " + utf16_layer(order_in(layer.parameters)).name + " -t UTF-8 " + files.packed + " > " +
            files.out};
}

}  // namespace

DecodedUtf16 decode_utf16(Bytes stored, ByteOrder order) {
    // Chinese and Japanese have characters whose two bytes are both ASCII, but never so many on end.
    constexpr std::size_t longest_by_chance = 64;
    DecodedUtf16 result;
    result.text.reserve(stored.size() / 2);
    std::size_t narrow_units = 0;
    bool narrow_line_end = false;
    for (std::size_t at = 0; at + 2 <= stored.size();) {
        const Character character = character_at(stored, at, order);
        if (character.code < 0x80) {
            narrow_units = 0;
            result.text += static_cast<char>(character.code);
        } else {
            const std::string_view halves = as_text(stored.subspan(at, 2));
            narrow_line_end = (narrow_units > 0 && narrow_line_end) || std::ranges::any_of(halves, is_line_break);
            narrow_units = is_plain(stored[at]) && is_plain(stored[at + 1]) ? narrow_units + 1 : 0;
            const bool is_narrow = narrow_units > longest_by_chance && narrow_line_end;
            if (!result.flaw && (character.is_half || is_narrow))
                result.flaw = result.text.size() - (is_narrow ? 3 * (narrow_units - 1) : 0);
            append_utf8(result.text, character.code);
        }
        at += character.stored_length;
    }
    return result;
}

Layer utf16_layer(ByteOrder order) {
    return {.kind = "utf-16",
            .name = order == ByteOrder::little ? "UTF-16LE" : "UTF-16BE",
            .parameters = {{"order", order == ByteOrder::little ? "little" : "big"}}};
}

const Unpacker utf16_unpacker{.kind = "utf-16", .unpack = unpack, .describe = describe, .commands = commands};

std::optional<ByteOrder> utf16_order(const ByteSource& file) {
    const Buffer opening = file.read({0, 10});
    for (const ByteOrder order : {ByteOrder::little, ByteOrder::big}) {
        std::size_t at = unit_at(opening, 0, order) == mark_unit ? 2 : 0;
        while (is_plain(unit_at(opening, at, order))) at += 2;
        if (at == 10) return order;
    }
    return std::nullopt;
}

Utf16Map map_run(const ByteSource& source, Run stored, ByteOrder order) {
    BufferedReader reader(source, std::min(mebibyte, stored.length));
    Utf16Map map{order, {stored.offset, stored.length - stored.length % 2}, {0}};
    for (std::size_t number = 0; number * block_size < map.stored.length; ++number) {
        const Bytes bytes = read_block(reader, map, number).bytes;
        std::uint64_t end = map.starts.back();
        for (std::size_t at = 0; at < bytes.size();) {
            const Character character = character_at(bytes, at, map.order);
            end += character.utf8_length();
            at += character.stored_length;
        }
        map.starts.push_back(end);
    }
    return map;
}

std::shared_ptr<const Utf16Map> map_utf16(const ByteSource& file) {
    const std::optional<ByteOrder> order = utf16_order(file);
    if (!order) return nullptr;
    const std::uint64_t first = unit_at(file.read({0, 2}), 0, *order) == mark_unit ? 2 : 0;
    return std::make_shared<const Utf16Map>(map_run(file, run_between(first, file.size()), *order));
}

std::size_t Utf16Text::block_at(std::uint64_t offset) const {
    return std::ranges::upper_bound(map_.starts, offset) - map_.starts.begin() - 1;
}

void Utf16Text::read_into(std::uint64_t offset, std::span<std::uint8_t> out) const {
    std::ranges::fill(out, 0);
    const Run wanted = intersection({offset, out.size()}, {0, size()});
    if (wanted.length == 0) return;
    BufferedReader reader(file_, 0);
    for (std::size_t number = block_at(offset); map_.starts[number] < wanted.end(); ++number) {
        const std::string text = decode_utf16(read_block(reader, map_, number).bytes, map_.order).text;
        const Run part = intersection({map_.starts[number], text.size()}, wanted);
        std::ranges::copy(slice(as_bytes(text), part.offset - map_.starts[number], part.length),
                          out.subspan(part.offset - offset).begin());
    }
}

std::uint64_t Utf16Text::stored_offset(std::uint64_t offset) const {
    if (offset >= size()) return map_.stored.end();
    const std::size_t number = block_at(offset);
    BufferedReader reader(file_, 0);
    const Block block = read_block(reader, map_, number);
    std::size_t at = 0;
    for (std::uint64_t passed = map_.starts[number]; at < block.bytes.size();) {
        const Character character = character_at(block.bytes, at, map_.order);
        passed += character.utf8_length();
        if (passed > offset) break;
        at += character.stored_length;
    }
    return block.offset + at;
}

}  // namespace mailcarve
