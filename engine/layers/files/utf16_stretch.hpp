#pragma once

#include "engine/base/source.hpp"

namespace mailcarve {

/// Text in UTF-16 among other data, as in a page file or free space.
struct Utf16Stretch {
    Run run;
    ByteOrder order = ByteOrder::little;
    bool is_cut = false;  ///< nothing shows that the text ended here
};

/// The stretch around an ASCII letter at `letter`, within `bounds`. The letter does not tell the byte order, so the one
/// in which the text goes on longer is taken.
Utf16Stretch find_utf16_stretch(const ByteSource& source, std::uint64_t letter, Run bounds);

}  // namespace mailcarve
