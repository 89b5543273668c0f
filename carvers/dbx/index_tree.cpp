#include "carvers/dbx/index_tree.hpp"

#include "carvers/dbx/layout.hpp"

namespace mailcarve::dbx {

IndexTree read_index_tree(const ByteSource& file) {
    constexpr std::uint64_t node_header_size = 24, entry_size = 12, most_entries = 51;
    const FileHeader header = read_header(file.read({0, first_object}));
    IndexTree tree;
    std::set<std::uint32_t> seen;
    std::vector<std::uint32_t> waiting{header.index_root};
    while (!waiting.empty()) {
        const std::uint32_t address = waiting.back();
        waiting.pop_back();
        if (address == 0) continue;
        const Buffer bytes = file.read({address, node_header_size + most_entries * entry_size});
        const FieldReader node(bytes, ByteOrder::little);
        const std::uint64_t entries = node.u8(17);
        if (node.u32(0) != address || entries > most_entries || !seen.insert(address).second) {
            tree.is_whole = false;
            continue;
        }
        waiting.push_back(node.u32(8));
        for (std::uint64_t at = node_header_size; at < node_header_size + entries * entry_size; at += entry_size) {
            tree.records.insert(node.u32(at));
            waiting.push_back(node.u32(at + 4));
        }
    }
    tree.is_whole &= tree.records.size() == header.message_count;
    return tree;
}

}  // namespace mailcarve::dbx
