#include "engine/images/ewf/ewf_placing.hpp"

namespace mailcarve {
namespace {

/// What is lost is hashed and searched as zeros. A size is not believed if that would take out of all proportion.
constexpr std::uint64_t most_lost_bytes = 1024 * mebibyte;
constexpr std::uint64_t most_lost_per_chunk_found = 64;

/// The number in the media of each stretch's first chunk, where that is certain.
using Places = std::vector<std::optional<std::uint64_t>>;

/// Segments are filled to one size, so none has fewer chunks than one in which nothing was compressed. If the lost
/// ones together had no more than that, each had just so many, and every segment's place follows from its number.
void place_by_segment_number(const EwfFound& found, std::uint64_t chunk_size, Places& places) {
    const auto& full = found.full_segments;
    if (full.empty() || full.front().number != 1) return;
    const EwfFound::FullSegment& usual = full.back();
    for (const auto& segment : std::span(full).subspan(1)) {
        if (segment.chunks != usual.chunks) return;
    }
    if (usual.number == 1 || usual.size < usual.chunks * chunk_size) return;
    const auto first_of = [&](unsigned segment) { return full.front().chunks + (segment - 2) * usual.chunks; };
    const EwfStretch& last = found.stretches.back();
    if (last.count == 0 || last.opens_segment < 2 || places.back() != first_of(last.opens_segment)) return;

    Places counted = places;
    std::uint64_t end = 0;
    for (std::size_t i = 0; i < counted.size(); ++i) {
        const EwfStretch& stretch = found.stretches[i];
        if (stretch.count > 0 && stretch.opens_segment >= 2) counted[i] = first_of(stretch.opens_segment);
        const std::optional<std::uint64_t> first = counted[i];
        if (!first) continue;
        if (*first < end) return;
        end = *first + stretch.count;
    }
    places = std::move(counted);
}

/// Gives the number after its last chunk.
std::uint64_t put(EwfStretch& stretch, std::uint64_t next, EwfRemains& remains) {
    for (EwfChunks& group : stretch.groups) {
        group.first = next;
        next = group.end();
        remains.chunks.push_back(std::move(group));
    }
    return next;
}

}  // namespace

void place_ewf_chunks(EwfFound found, EwfRemains& remains) {
    std::vector<EwfStretch>& stretches = found.stretches;
    const std::uint64_t chunk_size = remains.chunk_size;
    const std::uint64_t stated = (remains.stated_size - 1) / chunk_size + 1;
    const std::uint64_t count = found.count();
    if (count == 0) return;

    Places places(stretches.size());
    places.front() = 0;
    remains.media_size = remains.stated_size;
    if (count == stated) {
        // Where every chunk was found, the breaks hid nothing.
        std::uint64_t next = 0;
        for (std::size_t i = 0; i < places.size(); next += stretches[i++].count) places[i] = next;
    } else if (stretches.size() == 1) {
        remains.media_size = (count - 1) * chunk_size + found.last_length;
    } else if (count > stated ||
               stated - count > std::max(most_lost_bytes / chunk_size, most_lost_per_chunk_found * count)) {
        // One lost chunk is kept, so that a message that reaches it is known to be cut.
        remains.media_size = (stretches.front().count + 1) * chunk_size;
    } else {
        places.back() = stated - stretches.back().count;
        place_by_segment_number(found, chunk_size, places);
    }

    const std::uint64_t last = (remains.media_size - 1) / chunk_size;
    remains.last_chunk = run_between(last * chunk_size, remains.media_size);
    remains.size = remains.media_size;
    for (std::size_t i = 0; i < places.size(); ++i) {
        if (const auto first = places[i]) put(stretches[i], *first, remains);
    }
    // The rest follows the media, with a lost chunk on either side of each stretch.
    std::uint64_t next = last + 1;
    for (std::size_t i = 0; i < places.size(); ++i) {
        if (places[i] || stretches[i].count == 0) continue;
        next = put(stretches[i], next + 1, remains);
        remains.size = (next + 1) * chunk_size;
        if (i + 1 < places.size()) continue;
        remains.last_chunk = {(next - 1) * chunk_size, found.last_length};
        remains.size = remains.last_chunk.end();
    }
}

}  // namespace mailcarve
