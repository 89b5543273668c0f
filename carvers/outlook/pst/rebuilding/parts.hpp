#pragma once

#include "carvers/outlook/pst/contents.hpp"
#include "carvers/outlook/pst/rebuilding/outline.hpp"

namespace mailcarve::pst {

/// What a subnode block offers to the message that it may belong to.
struct Parts {
    std::uint64_t id = 0;
    std::uint64_t first_id = 0;  ///< the lowest that it leads to
    std::vector<std::uint32_t> long_values;
    std::uint64_t recipient_table = 0;
    Names names;
    bool has_attachments = false;
    std::int64_t size = 0;  ///< of all data below it
    bool knows_size = true;
};

Parts parts_of(const Contents& contents, std::uint64_t subnode_id);

/// Of those rows of a recipient table that can be read.
Names recipient_names(BlockReader& reader, std::uint64_t data_id, std::uint64_t subnode_id);

}  // namespace mailcarve::pst
