#include "carvers/netscape/search.hpp"

#include <set>
#include <unordered_set>

#include "carvers/netscape/layout.hpp"

namespace mailcarve::netscape {
namespace {

constexpr std::uint64_t longest_gap = 4 * kibibyte;
constexpr std::uint64_t longest_extent = 16 * mebibyte;  ///< what follows is carved as another run
constexpr std::uint32_t least_key = 256;                 ///< smaller numbers are everywhere

}  // namespace

std::vector<IndexRecord> search_records(Bytes bytes, std::uint64_t origin, bool pointers_hold) {
    const FieldReader fields(bytes, ByteOrder::big);
    const std::uint64_t first = pointers_hold ? fixed_size : 0;
    std::set<std::uint64_t> starts;
    std::unordered_set<std::uint32_t> keys;
    Runs nodes;
    for (std::uint64_t at = first; at < bytes.size(); ++at) {
        const Bytes object = slice(bytes, at, node::size);
        if (looks_like_record(object)) starts.insert(at);
        if (!starts_node(object)) continue;
        const Run whole{at, node::entries + fields.u16(at + node::count) * node::leaf_entry_size};
        nodes.push_back(whole);
        for (std::uint64_t entry = at + node::entries; entry < whole.end(); entry += node::leaf_entry_size) {
            const std::uint32_t pointer = fields.u32(entry), key = fields.u32(entry + 4);
            if (key >= least_key) keys.insert(key);
            // An inner node's entries point at nodes, and so fall out here.
            const Bytes target = slice(bytes, pointer, record::size);
            if (pointers_hold && pointer >= first && is_possible_record(target) && !starts_node(target)) {
                const std::uint32_t offset = fields.u32(pointer + record::offset);
                if (offset == key || offset == 0 || starts_object(target)) starts.insert(pointer);
            }
        }
    }

    // A key is its message's offset, so it finds the record even where pointers have lost their meaning.
    const RunSet in_nodes(std::move(nodes));
    for (std::uint64_t at = first; !keys.empty() && at < bytes.size(); at += object_alignment) {
        if (keys.contains(fields.u32(at + record::offset)) && is_possible_record(slice(bytes, at)) &&
            !in_nodes.overlaps({at, record::size})) {
            starts.insert(at);
        }
    }

    std::vector<IndexRecord> records;
    for (const std::uint64_t at : starts) {
        records.push_back(decode_record(slice(bytes, at, record::size), origin + at));
        records.back().sound = false;
    }
    return records;
}

Run extent_of_objects(const ByteSource& source, std::uint64_t offset) {
    BufferedReader reader(source, 16 * kibibyte);
    std::uint64_t end = offset;
    for (std::uint64_t at = offset; at < source.size() && at < end + longest_gap && at - offset < longest_extent;
         ++at) {
        const Bytes bytes = reader.view({at, node::entries});
        if (at != offset && bytes.front() == 0 && starts_with_magic(bytes))
            return run_between(offset, std::min(end, at));
        if (starts_object(bytes)) end = std::max(end, at + (starts_node(bytes) ? node::size : record::size));
    }
    return run_between(offset, std::min(end, source.size()));
}

}  // namespace mailcarve::netscape
