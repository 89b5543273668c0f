#pragma once

#include "engine/scan/index_carver.hpp"

namespace mailcarve::netscape {

/// A tree that gives as many records as it is said to hold.
struct MessageTree {
    std::vector<IndexRecord> records;
    std::vector<Fault> faults;  ///< in single records
    std::uint64_t end = 0;      ///< of its last object, in the source
};

/// Walks the summary that lies at `file` in the source, whose fixed part is `head`. None if no walk gives the count.
std::optional<MessageTree> walk_message_tree(const ByteSource& source, Run file, Bytes head);

}  // namespace mailcarve::netscape
