#include "carvers/outlook/pst/named_properties.hpp"

#include "carvers/outlook/pst/ids.hpp"
#include "carvers/outlook/pst/item_reader.hpp"

namespace mailcarve::pst {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view keywords_name = "K\0e\0y\0w\0o\0r\0d\0s\0"sv;
constexpr std::string_view common_set = "\x08\x20\x06\0\0\0\0\0\xC0\0\0\0\0\0\0\x46"sv;
constexpr std::uint32_t header_item_number = 0x8578;
constexpr unsigned public_strings_set = 2, first_listed_set = 3, first_named_id = 0x8000;
constexpr std::uint16_t several = 0x1000;
constexpr std::uint32_t most_texts = 256;

NamedProperties named_in(const mapi::PropertyBag& map) {
    const Bytes sets = mapi::bytes_of(map, property::guid_stream), names = mapi::bytes_of(map, property::string_stream);
    const FieldReader entries(mapi::bytes_of(map, property::entry_stream), ByteOrder::little);
    NamedProperties named;
    for (std::uint64_t at = 0; entries.has(at, 8); at += 8) {
        const std::uint64_t key = entries.u32(at);
        const unsigned set = entries.u16(at + 4) >> 1;
        const auto id = static_cast<mapi::PropertyId>(first_named_id | entries.u16(at + 6));
        if ((entries.u16(at + 4) & 1) != 0) {
            const Bytes name = slice(names, key + 4, FieldReader(names, ByteOrder::little).u32(key));
            if (set == public_strings_set && as_text(name) == keywords_name) named.categories = id;
        } else if (key == header_item_number && set >= first_listed_set &&
                   as_text(slice(sets, (set - first_listed_set) * common_set.size(), common_set.size())) ==
                       common_set) {
            named.is_header_only = id;
        }
    }
    return named;
}

/// Names are only ever added, so a subnode block of an earlier state will do.
Node loose_name_map(const Contents& contents, const LooseBlocks& loose) {
    BlockReader reader = contents.reader();
    const Subnodes none;
    Heap heap(reader, loose.name_map, none);
    const std::optional<PropertyContext> map = read_properties(heap, LongValues::leave);
    if (map && !map->long_values.empty()) {
        for (const std::uint64_t id : loose.holders_of(map->long_values.front(), loose.name_map)) {
            if (reader.subnodes(id).nodes.size() == map->long_values.size())
                return {name_map_node, 0, loose.name_map, id};
        }
    }
    return {name_map_node, 0, loose.name_map, 0};
}

}  // namespace

NamedProperties read_named_properties(const Contents& contents, const LooseBlocks& loose) {
    std::vector<Node> states = contents.trees.states_of(name_map_node);
    states.push_back(loose_name_map(contents, loose));
    for (const Node& state : states) {
        BlockReader reader = contents.reader();
        if (const std::optional<mapi::PropertyBag> map = read_bag(reader, state)) return named_in(*map);
    }
    return {};
}

std::vector<std::string> texts_of(const mapi::Item& item, mapi::PropertyId id) {
    const auto found = item.properties.find(id);
    if (found == item.properties.end() || (found->second.type & several) == 0) return {};
    const Bytes bytes = slice(found->second.bytes, 0, 64 * kibibyte);
    const FieldReader fields(bytes, ByteOrder::little);
    const auto type = static_cast<std::uint16_t>(found->second.type & ~several);
    std::vector<std::string> texts;
    const std::uint32_t count = fields.u32(0);
    for (std::uint32_t i = 0; i < std::min(count, most_texts); ++i) {
        const Run run = run_between(fields.u32(4 + 4 * i), i + 1 < count ? fields.u32(8 + 4 * i) : bytes.size());
        const Bytes text = slice(bytes, run.offset, run.length);
        if (text.empty()) continue;
        texts.push_back(mapi::text_of({{id, {type, Buffer(text.begin(), text.end())}}}, id, mapi::code_page_of(item)));
    }
    return texts;
}

}  // namespace mailcarve::pst
