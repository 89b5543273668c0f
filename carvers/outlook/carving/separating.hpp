#pragma once

#include "carvers/outlook/carving/joining.hpp"

// Ids and offsets repeat from store to store, so pieces are of one store only where something shows it.
namespace mailcarve::outlook {

struct Separation {
    /// In `proven`: copies of a store each have the piece, with the same bytes.
    static constexpr std::uint32_t in_any_copy = UINT32_MAX;

    /// The pieces of each store, as positions of marks. A piece that two copies of a store share may be in both.
    std::vector<std::vector<std::uint32_t>> stores;
    /// By the mark of a header: how many pages and blocks its trees point to that were not found.
    std::map<std::uint32_t, std::uint64_t> missing;
    /// By mark: equal for pieces that their neighbours, their CRCs or a tree's pointers tie together. Other pieces of
    /// one store are together only because no other store was found to have a claim.
    std::vector<std::uint32_t> proven;
};

Separation separate_stores(const ByteSource& source, const std::vector<Mark>& marks, const Joining& joining);

}  // namespace mailcarve::outlook
