#pragma once

#include <map>

#include "engine/rebuild/space.hpp"

namespace mailcarve {

/// Where the MIME parts open that hold base64, by their delimiter. A delimiter is all but unique to its message, so it
/// leads from the message's headers, or from its last line, to the text before its attachments, however far away.
class PartOpenings {
public:
    PartOpenings(const Space& space, const RunSet& free);

    /// The offsets of a few of those delimiter lines.
    std::span<const std::uint64_t> with(const std::string& delimiter) const;
    /// Those of the multipart that is closed just before this offset.
    std::span<const std::uint64_t> closed_before(std::uint64_t end) const;

private:
    const Space& space_;
    std::map<std::string, std::vector<std::uint64_t>> by_delimiter_;
};

}  // namespace mailcarve
