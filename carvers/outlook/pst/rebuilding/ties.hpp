#pragma once

#include "carvers/outlook/pst/rebuilding/loose_blocks.hpp"

// Only the node tree says which subnode block is a message's. Where it is lost, the two have to vouch for each other.
namespace mailcarve::pst {

namespace clue {
constexpr std::uint8_t size = 1, value_ids = 2, recipients = 4, adjacent = 8, near = 16, rough_size = 32,
                       other_state = 64;
}  // namespace clue

/// The clues as a sentence's end.
std::string clues_in_words(std::uint8_t clues);

struct Claim {
    const Outline* message = nullptr;
    bool is_known = false;  ///< a page gives its subnode block
    std::uint64_t subnode_id = 0;
    std::uint8_t clues = 0;
};

/// Fills in those claims that are not known, where the evidence allows. `taken` are the subnode blocks that pages give
/// to anything, rising.
void infer_ties(const Contents& contents, const LooseBlocks& loose, const std::vector<std::uint64_t>& taken,
                std::vector<Claim>& claims);

}  // namespace mailcarve::pst
