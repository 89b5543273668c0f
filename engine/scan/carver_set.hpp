#pragma once

#include <memory>

#include "engine/scan/index_carver.hpp"

namespace mailcarve {

/// A sighting's `carver` is a position in one of these lists. A file belongs to the first carver that accepts it.
struct CarverSet {
    std::vector<std::unique_ptr<MessageCarver>> messages;
    std::vector<std::unique_ptr<IndexCarver>> indexes;
};

}  // namespace mailcarve
