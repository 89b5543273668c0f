#pragma once

#include "engine/scan/carver_set.hpp"

namespace mailcarve {

struct CarverOptions {
    std::optional<std::string> dialect;  ///< forces one mbox dialect
    Buffer mcff_header_magic = Buffer(8, 0);
    Buffer mcff_footer_magic = Buffer(8, 0);
};

/// Every format that mailcarve reads.
CarverSet all_carvers(const CarverOptions& options = {});

}  // namespace mailcarve
