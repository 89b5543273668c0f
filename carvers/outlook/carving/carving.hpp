#pragma once

#include "carvers/outlook/pst/remains.hpp"
#include "engine/stores/store_reader.hpp"

// From space in which the clusters of stores lie in any order, to the pieces of each store.
namespace mailcarve::outlook {

/// What carving had to assume for the blocks of one store.
class Assumptions {
public:
    struct Block {
        std::uint64_t end = 0;     ///< of its trailer
        std::uint32_t proven = 0;  ///< see Separation::proven
        bool is_joined = false;
        bool is_doubtful = false;
    };

    Assumptions() = default;
    explicit Assumptions(std::vector<Block> blocks);

    /// Says what was assumed for a message that is made of those runs, and lowers it accordingly.
    void declare(StoreMessage& message) const;

private:
    std::vector<Block> blocks_;  ///< rising
};

struct CarvedStore {
    pst::Remains remains;
    Assumptions assumptions;
    Runs taken;                 ///< the sectors that its pieces touch
    std::uint64_t missing = 0;  ///< of the pages and blocks that its header and trees point to
};

/// The largest first, within each variant.
std::vector<CarvedStore> carve_stores(const StoreSpace& space);

/// Whether the pieces of a file lie where their signatures put them, by a sample.
bool is_in_order(const ByteSource& file);

}  // namespace mailcarve::outlook
