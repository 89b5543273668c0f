#pragma once

#include <memory>

#include "engine/scan/carver_set.hpp"
#include "engine/volumes/layout.hpp"

namespace mailcarve {

/// A stretch that a deleted file's record gives to that file.
struct RecordedRun {
    Run run;
    std::optional<std::uint64_t> next;  ///< where the file goes on
};

/// Bytes with no map, in which messages are to be found.
struct Space {
    const ByteSource& source;
    RunSet open;
    Geometry geometry;                 ///< a break can only fall on one of its block boundaries
    std::vector<MessageStart> framed;  ///< rising, as are the next three
    std::vector<MessageStart> bare;
    std::vector<MessageEnd> ends;
    std::vector<RecordedRun> recorded;
    Runs base64;                      ///< sectors that open with it, also beyond `open`
    std::span<const Volume> volumes;  ///< whose files may be copies of attachments
    bool is_file = false;             ///< the source is one file, so zeros in it are a hole and not the end of a file

    /// The framed starts in `run`.
    std::span<const MessageStart> starts_in(Run run) const;
    const MessageStart* start_at(std::uint64_t offset) const;
    /// Where a deleted file's record says that the block before this boundary is followed.
    std::optional<std::uint64_t> recorded_after(std::uint64_t boundary) const;
    std::uint64_t block_start(std::uint64_t offset) const { return offset - std::min(offset, geometry.phase(offset)); }
};

/// The part of a rising list that lies in `run`.
template <typename Sighting>
std::span<const Sighting> sightings_in(const std::vector<Sighting>& sightings, Run run) {
    const auto first = std::ranges::lower_bound(sightings, run.offset, {}, &Sighting::offset);
    auto last = first;
    while (last != sightings.end() && last->offset < run.end()) ++last;
    return {first, last};
}

/// Reads a space in small pieces, through a cache. One per thread.
class Pages {
public:
    struct View {
        std::shared_ptr<const Buffer> owner;
        std::string_view text;
    };

    Pages(const Space& space, std::uint64_t cache_size);

    View view(Run run);

private:
    struct Page {
        std::uint64_t offset = 0;
        std::shared_ptr<const Buffer> bytes;
    };

    const Space& space_;
    Geometry pages_;
    std::vector<Page> cache_;
};

}  // namespace mailcarve
