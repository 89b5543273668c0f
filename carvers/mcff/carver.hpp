#pragma once

#include <memory>

#include "engine/scan/carver.hpp"

namespace mailcarve {

/// The carver of the message container file format. Each magic is 8 bytes; the format's draft has zeros for both.
/// Throws Error for a magic of another size.
std::unique_ptr<MessageCarver> make_mcff_carver(const Buffer& header_magic = Buffer(8),
                                                const Buffer& footer_magic = Buffer(8));

}  // namespace mailcarve
