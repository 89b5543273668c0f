#pragma once

#include "carvers/outlook/pst/encoding.hpp"
#include "carvers/outlook/pst/trailer.hpp"
#include "engine/base/finding.hpp"

namespace mailcarve::pst {

/// All that it takes, beside a message's blocks, to load it again.
struct Recipe {
    Variant variant = Variant::unicode;
    Encoding encoding = Encoding::none;
    std::uint64_t data_id = 0;     ///< the block that holds or lists its properties
    std::uint64_t subnode_id = 0;  ///< the block that lists its other parts, or 0
    /// Those Exchange addresses in it for which the rest of its store gave an SMTP address.
    std::map<std::string, std::string> addresses;

    bool operator==(const Recipe&) const = default;
};

/// For a Layer.
Properties parameters_of(const Recipe& recipe);
std::optional<Recipe> recipe_from(const Properties& parameters);

}  // namespace mailcarve::pst
