#pragma once

#include <string>
#include <vector>

#include "engine/base/bytes.hpp"

namespace mailcarve::mapi {

/// A stream, or a storage with all that it holds.
struct CompoundNode {
    std::string name;
    Buffer bytes;
    bool is_storage = false;
    std::vector<CompoundNode> children;
    Buffer class_id;
};

/// A compound file whose root is that storage. An OLE object in an MSG file is no file until it is written out so.
Buffer write_compound_file(const CompoundNode& root);

}  // namespace mailcarve::mapi
