#pragma once

#include <optional>
#include <string>

#include "engine/base/bytes.hpp"

namespace mailcarve::mapi {

struct UnpackedRtf {
    std::string rtf;
    bool cut = false;
    bool checksum_fails = false;
};

/// MS-OXRTFCP. None if the bytes are not that. It gives at most limits::text_size.
std::optional<UnpackedRtf> unpack_rtf(Bytes packed);

}  // namespace mailcarve::mapi
