#pragma once

#include "carvers/outlook/pst/block_choice.hpp"
#include "carvers/outlook/pst/listing.hpp"

namespace mailcarve::pst {

/// What is wrong with a store's file, by rising offset.
std::vector<Fault> faults_of(const Contents& contents, const Listing& listing, const Learnt& learnt,
                             const std::vector<BrokenBlock>& broken);

}  // namespace mailcarve::pst
