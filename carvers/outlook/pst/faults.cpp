#include "carvers/outlook/pst/faults.hpp"

#include <fmt/core.h>

#include "engine/base/sorted.hpp"

namespace mailcarve::pst {
namespace {

constexpr std::size_t most_faults = 1000;
constexpr std::string_view by_trailers = "every message whose blocks survive, as they are found by their trailers";

void check_header(const Contents& contents, const Listing& listing, std::vector<Fault>& faults) {
    const std::string recoverable(by_trailers);
    if (!listing.header) {
        faults.push_back({"pst-header-missing", 0, "a header that opens with !BDN",
                          fmt::format("none, but {} blocks of a store", contents.blocks.index.spots().size()),
                          recoverable});
        return;
    }
    const Header& header = *listing.header;
    if (!header.crc_holds)
        faults.push_back({"pst-header-crc", 4, "a CRC that matches the header", "another", recoverable});
    if (header.encoding != listing.encoding) {
        faults.push_back(
            {"pst-encoding", header.variant == Variant::ansi ? 461U : 513U,
             fmt::format("{}, for the encoding '{}'", static_cast<int>(listing.encoding), name_of(listing.encoding)),
             std::to_string(header.encoding_byte), "all mail, unless the store is encrypted with a key"});
    }
    if (contents.source.size() < header.file_size) {
        faults.push_back({"pst-truncated", contents.source.size(), fmt::format("a file of {} bytes", header.file_size),
                          "its end", recoverable});
    }
}

/// These say which space is free. Outlook would write over mail by a wrong one.
void check_allocation_maps(const Contents& contents, const Header& header, std::vector<Fault>& faults) {
    constexpr std::uint64_t first_map = 0x4400, mapped_size = 496 * 8 * 64;
    constexpr std::uint8_t map_type = 0x84;
    if (header.variant == Variant::unicode_4k) return;
    const Geometry geometry = geometry_of(header.variant);
    const unsigned trailer = geometry.page_size - geometry.trailer_size;
    const std::uint64_t end = std::min(header.file_size, contents.source.size());
    for (std::uint64_t at = first_map; at + geometry.page_size <= end; at += mapped_size) {
        const Buffer page = contents.source.read({at, geometry.page_size});
        const FieldReader fields(page, ByteOrder::little);
        const std::uint32_t crc = fields.u32(trailer + (header.variant == Variant::ansi ? 8 : 4));
        if (fields.u8(trailer) == map_type && crc_of(slice(page, 0, trailer)) == crc) continue;
        faults.push_back({"pst-allocation-map", at, "a map of free space whose CRC matches", "other bytes",
                          "all mail, as no reader needs the map"});
    }
}

void check_trees(const Contents& contents, const Learnt& learnt, const std::vector<BrokenBlock>& broken,
                 std::vector<Fault>& faults) {
    for (const auto& [tree, offset] : contents.trees.lost_pages) {
        const bool is_of_nodes = tree == Tree::nodes;
        faults.push_back({"pst-page-lost", offset,
                          fmt::format("a page of the {} tree whose CRC matches", is_of_nodes ? "node" : "block"),
                          "other bytes",
                          is_of_nodes ? "the messages that it listed, with their parts tied by inference"
                                      : std::string(by_trailers)});
    }
    for (const auto& [link, is_read] : broken) {
        const std::string expected = fmt::format("block {:#x}, of {} bytes", link.id, link.size);
        if (is_read) {
            faults.push_back({"pst-block-crc", link.offset, expected, "that block, with a CRC that fails",
                              "its bytes as they stand, in a message marked damaged"});
        } else {
            faults.push_back({"pst-block-lost", link.offset, expected, "other bytes",
                              contents.blocks.index.find(link.id) != nullptr
                                  ? "all of it, from a copy elsewhere"
                                  : "the rest of the item that it belongs to"});
        }
    }
    if (!contents.trees.has_all_blocks) return;
    const auto is_indexed = [&](std::uint64_t id) {
        return !with_key(contents.trees.blocks, id, &BlockLink::id).empty();
    };
    for (const std::uint64_t id : learnt.missing_blocks) {
        if (is_indexed(id)) continue;
        faults.push_back({"pst-block-unlisted", 0,
                          fmt::format("block {:#x} in the block tree, as an item names it", id), "no such block",
                          "the rest of that item"});
    }
}

void check_messages(const Contents& contents, const Listing& listing, const Learnt& learnt,
                    std::vector<Fault>& faults) {
    for (const Node& node : learnt.unreadable_messages) {
        const Spot* spot = contents.blocks.index.find(node.data_id);
        if (spot == nullptr) continue;
        faults.push_back({"pst-message-unreadable", spot->offset,
                          fmt::format("the properties of message {:#x}", node.id), "none that can be read",
                          "what its folder's table says of it"});
    }
    for (const ListedMessage& message : listing.messages) {
        if (message.standing != Standing::orphan) continue;
        faults.push_back({"pst-orphan", message.offset, fmt::format("a folder for message {:#x}", message.node_id),
                          "none", "the message"});
    }
}

}  // namespace

std::vector<Fault> faults_of(const Contents& contents, const Listing& listing, const Learnt& learnt,
                             const std::vector<BrokenBlock>& broken) {
    std::vector<Fault> faults;
    check_trees(contents, learnt, broken, faults);
    const std::uint64_t size = contents.source.size();
    // One fault says it for all that lay beyond the end.
    if (listing.header && size < listing.header->file_size) {
        std::erase_if(faults, [&](const Fault& fault) { return fault.offset >= size; });
    }
    check_messages(contents, listing, learnt, faults);
    if (listing.header) check_allocation_maps(contents, *listing.header, faults);
    std::ranges::stable_sort(faults, {}, &Fault::offset);
    if (faults.size() > most_faults) {
        const Fault rest{"pst-further-faults", faults[most_faults].offset, "sound pages and blocks",
                         fmt::format("{} more faults", faults.size() - most_faults), std::string(by_trailers)};
        faults.resize(most_faults);
        faults.push_back(rest);
    }
    check_header(contents, listing, faults);
    std::ranges::stable_sort(faults, {}, &Fault::offset);
    return faults;
}

}  // namespace mailcarve::pst
