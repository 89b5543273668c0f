#pragma once

#include <map>

#include "carvers/outlook/pst/block_reader.hpp"
#include "engine/mapi/item.hpp"

namespace mailcarve::pst {

enum class HeapKind : std::uint8_t { table = 0x7C, properties = 0xBC };

/// What a heap holds, if `block` is the first of one.
std::optional<HeapKind> heap_kind(Bytes block);

/// What to do about values that are too long for a heap, and lie in a subnode.
enum class LongValues : std::uint8_t { read, leave };

/// A node's data as numbered items, with the node's long values. Blocks are read as they are needed.
class Heap {
public:
    struct Records {
        std::vector<Bytes> records;  ///< each a key and its value
        bool whole = true;
    };

    Heap(BlockReader& reader, std::uint64_t data_id, const Subnodes& subnodes);

    std::optional<HeapKind> kind();
    std::uint32_t root();
    /// None where it is lost. The id 0 is that of an empty item.
    std::optional<Bytes> item(std::uint32_t id);
    /// The leaves of the tree whose header is that item.
    Records records(std::uint32_t header_id, unsigned key_size, unsigned value_size);
    /// `id` is an item's or a subnode's.
    mapi::Property value(std::uint16_t type, std::uint32_t id, LongValues long_values);
    /// Of all its blocks that survive.
    std::uint64_t size();

private:
    Bytes block(std::size_t position);
    void collect(std::uint32_t id, unsigned level, unsigned key_size, unsigned value_size, Records& found);

    BlockReader& reader_;
    const Subnodes& subnodes_;
    Leaves leaves_;
    std::map<std::size_t, Buffer> blocks_;
};

/// The size of a value of that type, where it is fixed and 8 bytes at most.
std::optional<unsigned> fixed_size_of(std::uint16_t type);

struct PropertyContext {
    mapi::PropertyBag properties;
    bool whole = true;                       ///< no property is lost without trace
    std::vector<std::uint32_t> long_values;  ///< the subnodes that it names, rising
};

std::optional<PropertyContext> read_properties(Heap& heap, LongValues long_values);

}  // namespace mailcarve::pst
