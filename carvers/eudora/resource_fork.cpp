#include "carvers/eudora/resource_fork.hpp"

#include "carvers/eudora/toc.hpp"

namespace mailcarve::eudora {
namespace {

constexpr std::uint32_t apple_single = 0x00051600, apple_double = 0x00051607, fork_entry = 2;
constexpr std::uint32_t index_type = 0x544F4346;  // TOCF
constexpr std::uint16_t current_id = 1001, previous_id = 1002;
constexpr std::uint64_t usual_data_offset = 256;
constexpr std::uint64_t largest_fork = 17 * mebibyte;  ///< offsets of data have 24 bits
constexpr std::uint64_t largest_map = 256 * kibibyte;  ///< offsets within it have 16
constexpr std::uint64_t most_entries = 64;

Run within(Run outer, Run part) {
    const std::uint64_t begin = outer.offset + std::min(part.offset, outer.length);
    return run_between(begin, std::min(outer.end(), begin + part.length));
}

std::uint32_t number_at(const ByteSource& file, std::uint64_t at) {
    return FieldReader(file.read({at, 4}), ByteOrder::big).u32(0);
}

Run find_fork(const ByteSource& file) {
    constexpr std::uint64_t count_at = 24, entries_at = 26, entry_size = 12;
    const Run whole{0, file.size()};
    const Buffer head = file.read({0, entries_at + most_entries * entry_size});
    const FieldReader fields(head, ByteOrder::big);
    if (fields.u32(0) != apple_single && fields.u32(0) != apple_double) return whole;
    for (std::uint64_t i = 0; i < std::min<std::uint64_t>(fields.u16(count_at), most_entries); ++i) {
        const std::uint64_t at = entries_at + i * entry_size;
        if (fields.u32(at) == fork_entry) return within(whole, {fields.u32(at + 4), fields.u32(at + 8)});
    }
    return {};
}

/// Where, in the fork, the length word of each index resource lies.
std::map<std::uint16_t, std::uint64_t> read_map(const ByteSource& file, Run fork) {
    constexpr std::uint64_t type_size = 8, reference_size = 12;
    const Buffer head = file.read(within(fork, {0, 16}));
    const FieldReader header(head, ByteOrder::big);
    if (header.u32(0) < head.size() || header.u32(12) > largest_map) return {};
    const Buffer bytes = file.read(within(fork, {header.u32(4), header.u32(12)}));
    const FieldReader map(bytes, ByteOrder::big);
    const std::uint64_t list = map.u16(24);
    std::map<std::uint16_t, std::uint64_t> found;
    for (std::uint64_t i = 0, at = list + 2; i <= map.u16(list) && map.has(at, type_size); ++i, at += type_size) {
        if (map.u32(at) != index_type) continue;
        for (std::uint64_t n = 0; n <= map.u16(at + 4); ++n) {
            const std::uint64_t reference = list + map.u16(at + 6) + n * reference_size;
            const std::uint16_t id = map.u16(reference);
            if (id == current_id || id == previous_id) {
                found.emplace(id, std::uint64_t{header.u32(0)} + (map.u32(reference + 4) & 0xFFFFFF));
            }
        }
        break;
    }
    return found;
}

/// With no map, resources can still be followed by their lengths, but nothing says which is current.
std::vector<Index> read_without_map(const ByteSource& file, Run fork) {
    std::vector<Index> indexes;
    // A file that does not start as a fork does is given up sooner.
    const std::uint64_t tries = number_at(file, fork.offset) == usual_data_offset ? most_entries : 2;
    std::uint64_t at = usual_data_offset;
    for (std::uint64_t i = 0; i < tries && at < fork.length; ++i) {
        const std::uint64_t stated = number_at(file, fork.offset + at);
        const std::uint64_t length = stated == 0 ? fork.length : stated;
        const Run data = within(fork, {at + 4, length});
        if (is_toc(mac_dialect(), file, data)) {
            indexes.push_back(read_toc(mac_dialect(), file, data));
            auto& faults = indexes.back().faults;
            faults.insert(faults.begin(), {"toc-resource-map", fork.offset, "a resource map that lists the index",
                                           "none", "the records, but not whether they are the current ones"});
        }
        at += 4 + length;
    }
    return indexes;
}

}  // namespace

std::vector<Index> read_resource_fork(const ByteSource& file) {
    const Run fork = find_fork(file);
    if (fork.length <= usual_data_offset || fork.length > largest_fork) return {};
    std::vector<Index> indexes;
    for (const auto& [id, at] : read_map(file, fork)) {
        const Run data = within(fork, {at + 4, number_at(file, fork.offset + at)});
        if (!is_toc(mac_dialect(), file, data)) continue;
        indexes.push_back(read_toc(mac_dialect(), file, data));
        indexes.back().superseded = id == previous_id;
        indexes.back().properties["resource_id"] = std::to_string(id);
    }
    if (indexes.empty()) return read_without_map(file, fork);
    return indexes;
}

}  // namespace mailcarve::eudora
