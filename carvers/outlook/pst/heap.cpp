#include "carvers/outlook/pst/heap.hpp"

namespace mailcarve::pst {
namespace {

constexpr std::uint8_t heap_mark = 0xEC, heap_tree_mark = 0xB5;
constexpr unsigned heap_header_size = 12, most_heap_levels = 8;
/// About what a property takes in memory, beside its value.
constexpr unsigned property_overhead = 96;

}  // namespace

std::optional<HeapKind> heap_kind(Bytes block) {
    const FieldReader fields(block, ByteOrder::little);
    const auto kind = static_cast<HeapKind>(fields.u8(3));
    if (fields.u8(2) != heap_mark || (kind != HeapKind::table && kind != HeapKind::properties)) return std::nullopt;
    const unsigned map = fields.u16(0);
    if (map < heap_header_size || !fields.has(map, 6 + 2 * fields.u16(map))) return std::nullopt;
    return kind;
}

std::optional<unsigned> fixed_size_of(std::uint16_t type) {
    constexpr std::uint16_t float32 = 0x04, float64 = 0x05, currency = 0x06, days = 0x07, error_code = 0x0A;
    switch (type) {
        case mapi::type::boolean:
            return 1;
        case mapi::type::int16:
            return 2;
        case mapi::type::int32:
        case float32:
        case error_code:
            return 4;
        case float64:
        case currency:
        case days:
        case mapi::type::int64:
        case mapi::type::time:
            return 8;
        default:
            return std::nullopt;
    }
}

Heap::Heap(BlockReader& reader, std::uint64_t data_id, const Subnodes& subnodes)
    : reader_(reader), subnodes_(subnodes), leaves_(reader.leaves(data_id)) {}

Bytes Heap::block(std::size_t position) {
    if (position >= leaves_.ids.size()) return {};
    const auto [place, is_new] = blocks_.try_emplace(position);
    if (is_new) place->second = reader_.block(leaves_.ids[position]).value_or(Buffer());
    return place->second;
}

std::optional<HeapKind> Heap::kind() { return heap_kind(block(0)); }

std::uint32_t Heap::root() { return FieldReader(block(0), ByteOrder::little).u32(4); }

std::uint64_t Heap::size() {
    std::uint64_t total = 0;
    for (std::size_t i = 0; i < leaves_.ids.size(); ++i) total += block(i).size();
    return total;
}

std::optional<Bytes> Heap::item(std::uint32_t id) {
    if (id == 0) return Bytes();
    const unsigned number_bits = reader_.variant() == Variant::unicode_4k ? 14 : 11;
    const unsigned number = id >> 5 & ((1U << number_bits) - 1);
    const Bytes data = block(id >> (5 + number_bits));
    const FieldReader fields(data, ByteOrder::little);
    const unsigned map = fields.u16(0), entry = map + 2 + 2 * number;
    if (type_of_node(id) != NodeType::in_heap || number == 0 || number > fields.u16(map) || !fields.has(entry, 4)) {
        return std::nullopt;
    }
    const unsigned begin = fields.u16(entry), end = fields.u16(entry + 2);
    if (begin > end || end > map) return std::nullopt;
    return data.subspan(begin, end - begin);
}

void Heap::collect(std::uint32_t id, unsigned level, unsigned key_size, unsigned value_size, Records& found) {
    const std::optional<Bytes> entries = item(id);
    const unsigned size = key_size + (level == 0 ? value_size : 4);
    if (!entries || !reader_.spend(entries->size() / size * property_overhead)) {
        found.whole = false;
        return;
    }
    for (std::size_t at = 0; at + size <= entries->size(); at += size) {
        if (level == 0) {
            found.records.push_back(entries->subspan(at, size));
        } else {
            collect(FieldReader(*entries, ByteOrder::little).u32(at + key_size), level - 1, key_size, value_size,
                    found);
        }
    }
}

Heap::Records Heap::records(std::uint32_t header_id, unsigned key_size, unsigned value_size) {
    const FieldReader header(item(header_id).value_or(Bytes()), ByteOrder::little);
    if (header.u8(0) != heap_tree_mark || header.u8(1) != key_size || header.u8(2) != value_size ||
        header.u8(3) > most_heap_levels) {
        return {{}, false};
    }
    Records found;
    collect(header.u32(4), header.u8(3), key_size, value_size, found);
    return found;
}

mapi::Property Heap::value(std::uint16_t type, std::uint32_t id, LongValues long_values) {
    if (type_of_node(id) == NodeType::in_heap) {
        const std::optional<Bytes> bytes = item(id);
        if (bytes && reader_.spend(bytes->size())) return {type, Buffer(bytes->begin(), bytes->end())};
    } else if (const Node* node = long_values == LongValues::read ? subnodes_.find(id) : nullptr) {
        NodeData data = reader_.data(node->data_id);
        if (data.whole) return {type, std::move(data.bytes)};
        if (!data.bytes.empty()) return {type, std::move(data.bytes), mapi::Survival::cut};
    }
    return {type, {}, mapi::Survival::missing};
}

std::optional<PropertyContext> read_properties(Heap& heap, LongValues long_values) {
    if (heap.kind() != HeapKind::properties) return std::nullopt;
    const Heap::Records found = heap.records(heap.root(), 2, 6);
    if (found.records.empty() && !found.whole) return std::nullopt;
    PropertyContext context{.whole = found.whole};
    for (const Bytes record : found.records) {
        const FieldReader fields(record, ByteOrder::little);
        const std::uint16_t type = fields.u16(2);
        const std::uint32_t value = fields.u32(4);
        if (const unsigned size = fixed_size_of(type).value_or(8); size <= 4) {
            context.properties[fields.u16(0)] = {type, Buffer(record.begin() + 4, record.begin() + 4 + size)};
            continue;
        }
        if (type_of_node(value) != NodeType::in_heap) context.long_values.push_back(value);
        context.properties[fields.u16(0)] = heap.value(type, value, long_values);
    }
    std::ranges::sort(context.long_values);
    return context;
}

}  // namespace mailcarve::pst
