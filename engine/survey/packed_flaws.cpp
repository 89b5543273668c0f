#include "engine/survey/packed_flaws.hpp"

#include "engine/base/joined_source.hpp"
#include "engine/survey/provenance.hpp"

namespace mailcarve {
namespace {

/// The positions, among the joined bytes of `runs` of the origin, of those that lie in `unsound` of its disk or member.
Runs positions_of(const Stretch& stretch, const RunSet& unsound) {
    const Origin& origin = stretch.origin;
    if (origin.file == nullptr || is_in_archive(origin)) return positions_in(stretch.runs, unsound);
    Runs in_file;
    for (const Extent& extent : origin.file->extents) {
        for (const Run& run : positions_in({&extent.stored, 1}, unsound))
            in_file.push_back({extent.file_offset + run.offset, run.length});
    }
    return positions_in(stretch.runs, RunSet(std::move(in_file)));
}

/// The clusters of a deleted file that are in use again.
Runs overwritten_in(const Stretch& stretch) {
    const FileEntry* file = stretch.origin.file;
    if (file == nullptr || !file->info.deleted || file->compression_unit != 0) return {};
    Runs kept;
    for (const Extent& extent : file->extents) kept.push_back(extent.in_file());
    return positions_in(stretch.runs, RunSet({{0, file->info.size}}).without(RunSet(std::move(kept))));
}

}  // namespace

PackedFlaws flaws_of(const std::vector<Stretch>& packed) {
    PackedFlaws flaws;
    std::uint64_t start = 0;
    const auto add = [&](Runs& to, const Runs& positions) {
        for (const Run& run : positions) to.push_back({start + run.offset, run.length});
    };
    for (const Stretch& stretch : packed) {
        const Origin& origin = stretch.origin;
        const Nesting* nesting = origin.source->nesting.get();
        Runs lost;
        for (const UnreadableRange& range :
             nesting != nullptr ? lost_in_layer(origin) : OriginReader(origin).evidence().unreadable())
            lost.push_back(range.run);
        if (!lost.empty()) add(flaws.lost, positions_of(stretch, RunSet(std::move(lost))));
        add(flaws.lost, overwritten_in(stretch));
        if (const auto from = nesting != nullptr ? nesting->members[member_number(origin)].doubtful_from : std::nullopt)
            add(flaws.doubtful, positions_of(stretch, RunSet({run_between(*from, UINT64_MAX)})));
        start += total_length(stretch.runs);
    }
    return flaws;
}

void inherit_doubt(Member& member, const RunSet& doubtful) {
    const Runs inside = positions_in(member.layer.runs, doubtful);
    if (inside.empty() || member.checksum == Checksum::matches) return;
    member.doubtful_from =
        member.layer.plain ? std::min(inside.front().offset, member.doubtful_from.value_or(UINT64_MAX)) : 0;
}

}  // namespace mailcarve
