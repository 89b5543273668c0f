#pragma once

#include "carvers/outlook/pst/page.hpp"

namespace mailcarve::pst {

/// What an internal block holds.
struct BlockList {
    enum class Kind : std::uint8_t { data = 1, subnodes = 2 };

    Kind kind = Kind::data;
    /// How many lists lie between it and data, or between it and nodes.
    unsigned depth = 0;
    std::uint32_t data_size = 0;     ///< of all the data below it
    std::vector<std::uint64_t> ids;  ///< of data blocks, or of further lists
    std::vector<Node> nodes;
};

/// `data` is the block's, inflated, without padding and trailer.
std::optional<BlockList> read_list(Bytes data, Variant variant);

/// Every block that a list points to.
std::vector<std::uint64_t> ids_named_by(const BlockList& list);

/// The data of a whole block, inflated but still encoded. The CRC is not tested.
std::optional<Buffer> data_of_block(Buffer block, Variant variant);

}  // namespace mailcarve::pst
