#pragma once

#include "carvers/outlook/carving/joining.hpp"

namespace mailcarve::outlook {

/// Pairs of marks that lie in the source as they would in one store.
struct Neighbours {
    using Pairs = std::vector<std::pair<std::uint32_t, std::uint32_t>>;

    Pairs sure;    ///< in one cluster, tied by a join, or in one long fragment; the surest first
    Pairs likely;  ///< in a short fragment, which clusters of two stores may form by chance
};

/// `pieces` are the positions of the marks that are whole or joined, rising.
Neighbours neighbours_among(const std::vector<std::uint32_t>& pieces, const std::vector<Mark>& marks,
                            const Joining& joining);

}  // namespace mailcarve::outlook
