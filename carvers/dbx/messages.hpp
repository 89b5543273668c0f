#pragma once

#include "carvers/dbx/objects.hpp"

namespace mailcarve::dbx {

/// A chain of blocks, a record, or both.
struct Message {
    std::uint32_t first = no_block;
    std::uint32_t blocks = 0;
    std::optional<std::uint32_t> record;
    bool has_start = true;
    bool has_headers = true;
};

/// By rising offset. Takes apart the chains that a record's length shows to be joined wrongly. In `carved` space, a
/// block or two that look like no mail are left out.
std::vector<Message> find_messages(const ByteSource& source, Objects& objects, bool carved);

}  // namespace mailcarve::dbx
