#include "engine/rebuild/starts.hpp"

#include "engine/scan/text_shape.hpp"

namespace mailcarve {
namespace {

bool is_unbroken_text(const Space& space, Run run) {
    constexpr std::uint64_t step = 64 * kibibyte;
    if (space.open.rest_of_run(run.offset) < run.length) return false;
    for (std::uint64_t at = run.offset; at < run.end(); at += step) {
        const Buffer bytes = space.source.read(run_between(at, std::min(at + step, run.end())));
        if (text_length(as_text(bytes), at) < bytes.size()) return false;
    }
    return true;
}

bool follows(const MessageStart& start, const MessageStart& previous) {
    return start.carver == previous.carver && start.style == previous.style &&
           (start.certainty == Certainty::framed_if_alike || start.time > previous.time);
}

}  // namespace

void add_starts(std::span<const MessageStart> sightings, Space& space) {
    std::uint64_t read_to = 0;  // the text of the last framed start is unbroken up to here
    for (MessageStart start : sightings) {
        if (start.certainty == Certainty::file_only) continue;
        if (start.certainty < Certainty::framed) {
            space.bare.push_back(start);
            continue;
        }
        if (start.certainty != Certainty::framed && !space.framed.empty() && !follows(start, space.framed.back()) &&
            is_unbroken_text(space, run_between(std::min(read_to, start.offset), start.offset))) {
            read_to = start.offset;
            continue;
        }
        start.certainty = Certainty::framed;
        space.framed.push_back(start);
        read_to = start.offset + start.prefix;
    }
}

}  // namespace mailcarve
