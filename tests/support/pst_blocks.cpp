#include "tests/support/pst_blocks.hpp"

#include "engine/base/sorted.hpp"
#include "tests/support/file_builder.hpp"

namespace mailcarve::test {
namespace {

constexpr std::uint64_t first_allocation_map = 0x4400, allocation_map_span = 253'952;

std::vector<std::uint64_t> some_of(const std::vector<std::uint64_t>& ids, std::size_t first, std::size_t most) {
    return {ids.begin() + first, ids.begin() + std::min(first + most, ids.size())};
}

}  // namespace

PstBlocks::PstBlocks(pst::Variant variant, pst::Encoding encoding, std::uint64_t first_id)
    : variant_(variant),
      encoding_(encoding),
      geometry_(pst::geometry_of(variant)),
      next_id_(first_id),
      next_page_id_(first_id),
      bytes_(first_allocation_map, '\0') {}

Run PstBlocks::run_of(std::uint64_t id) const {
    return id == 0 ? Run() : Run{written_.at(id).offset, geometry_.block_length(written_.at(id).size)};
}

std::vector<std::uint64_t> PstBlocks::blocks_below(std::vector<std::uint64_t> ids) const {
    for (std::size_t i = 0; i < ids.size(); ++i) {
        if (ids[i] == 0) continue;
        for (const std::uint64_t id : written_.at(ids[i]).listed) ids.push_back(id);
    }
    std::erase(ids, 0);
    std::ranges::sort(ids);
    drop_repeats(ids);
    return ids;
}

std::uint64_t PstBlocks::data_size_below(std::uint64_t id) const {
    std::uint64_t size = 0;
    for (const std::uint64_t block : blocks_below({id}))
        size += pst::is_internal(block) ? 0 : written_.at(block).inflated_size;
    return size;
}

std::string PstBlocks::wide(std::uint64_t value) const { return number_bytes(value, geometry_.id_width); }

std::string PstBlocks::trailer(const std::string& opening, std::uint16_t signature, std::string_view covered,
                               std::uint64_t id) const {
    const std::string crc = number_bytes(pst::crc_of(as_bytes(covered)), 4);
    std::string bytes =
        opening + number_bytes(signature, 2) + (variant_ == pst::Variant::ansi ? wide(id) + crc : crc + wide(id));
    bytes.resize(geometry_.trailer_size);
    return bytes;
}

/// Makes room at the end, past any allocation map that is due. The maps call all space used.
std::uint64_t PstBlocks::place(unsigned length, unsigned alignment) {
    std::uint64_t at = (bytes_.size() + alignment - 1) / alignment * alignment;
    const std::uint64_t maps = (bytes_.size() - first_allocation_map + allocation_map_span - 1) / allocation_map_span;
    const std::uint64_t map_at = first_allocation_map + maps * allocation_map_span;
    if (variant_ != pst::Variant::unicode_4k && at + length > map_at) {
        const std::string map(geometry_.page_size - geometry_.trailer_size, '\xff');
        bytes_.resize(map_at);
        bytes_ += map + trailer("\x84\x84", 0, map, map_at);
        at = bytes_.size();
    }
    bytes_.resize(at + length);
    return at;
}

std::uint64_t PstBlocks::add_block(std::string data, const std::vector<std::uint64_t>* listed) {
    const std::uint64_t id = next_id_ | (listed != nullptr ? 2 : 0);
    next_id_ += 4;
    const auto inflated_size = static_cast<unsigned>(data.size());
    if (listed == nullptr) pst::encode({reinterpret_cast<std::uint8_t*>(data.data()), data.size()}, encoding_, id);
    if (variant_ == pst::Variant::unicode_4k && listed == nullptr) {
        std::string packed = packed_by(libdeflate_zlib_compress, data);
        if (packed.size() + geometry_.alignment < data.size()) data = std::move(packed);
    }
    const auto size = static_cast<unsigned>(data.size());
    const unsigned length = geometry_.block_length(size);
    const std::uint64_t at = place(length, geometry_.alignment);
    std::string end = trailer(number_bytes(size, 2), pst::signature_of(at, id), data, id);
    if (variant_ == pst::Variant::unicode_4k) end.replace(16, 4, number_bytes(2, 2) + number_bytes(inflated_size, 2));
    bytes_.replace(at, size, data);
    bytes_.replace(at + length - end.size(), end.size(), end);
    written_[id] = {at, size, inflated_size, listed != nullptr ? *listed : std::vector<std::uint64_t>()};
    return id;
}

std::uint64_t PstBlocks::add_data_list(unsigned level, const std::vector<std::uint64_t>& ids) {
    std::string entries;
    std::uint64_t size = 0;
    for (const std::uint64_t id : ids) {
        entries += wide(id);
        size += data_size_below(id);
    }
    return add_block(number_bytes(level << 8 | 1, 2) + number_bytes(ids.size(), 2) + number_bytes(size, 4) + entries,
                     &ids);
}

std::uint64_t PstBlocks::add_data_blocks(const std::vector<std::string>& blocks) {
    std::vector<std::uint64_t> ids, lists;
    ids.reserve(blocks.size());
    for (const std::string& block : blocks) ids.push_back(add_block(block));
    if (ids.size() <= 1) return ids.empty() ? 0 : ids[0];
    // Far fewer than would fit, so that a small file has lists of lists.
    constexpr std::size_t ids_in_a_list = 16;
    for (std::size_t first = 0; first < ids.size(); first += ids_in_a_list)
        lists.push_back(add_data_list(1, some_of(ids, first, ids_in_a_list)));
    return lists.size() == 1 ? lists[0] : add_data_list(2, lists);
}

std::uint64_t PstBlocks::add_data(std::string_view data) {
    std::vector<std::string> blocks;
    for (std::size_t at = 0; at < data.size(); at += geometry_.most_data())
        blocks.emplace_back(data.substr(at, geometry_.most_data()));
    return add_data_blocks(blocks);
}

std::uint64_t PstBlocks::add_subnodes(std::vector<pst::Node> nodes) {
    constexpr std::size_t nodes_in_a_list = 24;
    std::ranges::sort(nodes, {}, &pst::Node::id);
    std::vector<std::uint64_t> lists;
    std::string branches;
    for (std::size_t first = 0; first < nodes.size(); first += nodes_in_a_list) {
        const std::size_t count = std::min(nodes_in_a_list, nodes.size() - first);
        std::string list = wide(count << 16 | 2);
        std::vector<std::uint64_t> listed;
        for (const pst::Node& node : std::span(nodes).subspan(first, count)) {
            list += wide(node.id) + wide(node.data_id) + wide(node.subnode_id);
            listed.insert(listed.end(), {node.data_id, node.subnode_id});
        }
        lists.push_back(add_block(list, &listed));
        branches += wide(nodes[first].id) + wide(lists.back());
    }
    if (lists.size() <= 1) return lists.empty() ? 0 : lists[0];
    return add_block(wide(lists.size() << 16 | 0x102) + branches, &lists);
}

pst::PageLink PstBlocks::add_tree(pst::Tree tree, std::vector<std::string> entries) {
    const bool is_4k = variant_ == pst::Variant::unicode_4k;
    const unsigned room = is_4k ? 4056 : variant_ == pst::Variant::ansi ? 496 : 488;
    for (unsigned level = 0;; ++level) {
        const std::size_t entry_size = entries[0].size(), most = room / entry_size;
        std::vector<std::string> branches;
        pst::PageLink link;
        for (std::size_t first = 0; first < entries.size(); first += most) {
            const std::size_t count = std::min(most, entries.size() - first);
            std::string page;
            for (const std::string& entry : std::span(entries).subspan(first, count)) page += entry;
            page.resize(room);
            page += number_bytes(count, is_4k ? 2 : 1) + number_bytes(most, is_4k ? 2 : 1) +
                    number_bytes(level << 8 | entry_size, 2);
            page.resize(geometry_.page_size - geometry_.trailer_size);
            link = {next_page_id_++, place(geometry_.page_size, geometry_.page_size)};
            page += trailer(std::string(2, static_cast<char>(tree)), pst::signature_of(link.offset, link.id), page,
                            link.id);
            bytes_.replace(link.offset, page.size(), page);
            pages_.push_back({link.offset, page.size()});
            branches.push_back(entries[first].substr(0, geometry_.id_width) + wide(link.id) + wide(link.offset));
        }
        if (branches.size() == 1) return link;
        entries = std::move(branches);
    }
}

void PstBlocks::commit(const std::map<std::uint32_t, pst::Node>& nodes) {
    std::vector<std::string> node_entries, block_entries;
    std::vector<std::uint64_t> tops;
    for (const auto& [id, node] : nodes) {
        node_entries.push_back(wide(id) + wide(node.data_id) + wide(node.subnode_id) + wide(node.parent));
        tops.insert(tops.end(), {node.data_id, node.subnode_id});
    }
    for (const std::uint64_t id : blocks_below(tops)) {
        const Written& block = written_.at(id);
        const std::uint64_t uses = 2,
                            rest = variant_ == pst::Variant::unicode_4k ? uses << 16 | block.inflated_size : uses;
        block_entries.push_back(wide(id) + wide(block.offset) + wide(rest << 16 | block.size));
    }
    const pst::PageLink node_root = add_tree(pst::Tree::nodes, node_entries);
    write_header(node_root, add_tree(pst::Tree::blocks, block_entries));
}

void PstBlocks::write_header(pst::PageLink nodes, pst::PageLink blocks) {
    const bool is_ansi = variant_ == pst::Variant::ansi, is_4k = variant_ == pst::Variant::unicode_4k;
    std::string header(pst::header_size, '\0');
    const auto put = [&](std::size_t at, const std::string& bytes) { header.replace(at, bytes.size(), bytes); };
    const auto crc = [&](std::size_t size) { return number_bytes(pst::crc_of(slice(as_bytes(header), 8, size)), 4); };
    put(0, "!BDN");
    put(8, (is_4k ? "SO" : "SM") +
               number_bytes(is_ansi ? 14
                            : is_4k ? 36
                                    : 23,
                            2) +
               number_bytes(is_4k ? 12 : 19, 2) + "\1\1");
    put(is_ansi ? 24 : 516, wide(next_id_));
    put(is_ansi ? 28 : 32, wide(next_page_id_));
    put(is_ansi ? 168 : 184, wide(bytes_.size()) + wide(first_allocation_map));
    put(is_ansi ? 184 : 216, wide(nodes.id) + wide(nodes.offset) + wide(blocks.id) + wide(blocks.offset));
    put(is_ansi ? 460 : 512, number_bytes(static_cast<unsigned>(encoding_) << 8 | 0x80, 2));
    put(4, crc(471));
    if (!is_ansi) put(524, crc(516));
    bytes_.replace(0, header.size(), header);
}

}  // namespace mailcarve::test
