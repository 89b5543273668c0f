#pragma once

#include <memory>

#include "engine/scan/index_carver.hpp"
#include "engine/stores/store_reader.hpp"

namespace mailcarve {

/// A sighting's `carver` is a position in one of these lists. A file belongs to the first carver that accepts it.
struct CarverSet {
    std::vector<std::unique_ptr<MessageCarver>> messages;
    std::vector<std::unique_ptr<IndexCarver>> indexes;
    std::vector<std::unique_ptr<StoreReader>> stores;
};

}  // namespace mailcarve
