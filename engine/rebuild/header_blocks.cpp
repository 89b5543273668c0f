#include "engine/rebuild/header_blocks.hpp"

#include "engine/base/sorted.hpp"
#include "engine/rebuild/budget.hpp"
#include "engine/rebuild/weights.hpp"

namespace mailcarve {

HeaderBlocks::HeaderBlocks(const Space& space, const RunSet& free, JoinScorer& scorer) {
    // The search sights only headers with several well-known fields, but the others lie among those.
    constexpr std::uint64_t reach = 64 * kibibyte;
    Runs near_mail;
    for (const std::vector<MessageStart>* starts : {&space.framed, &space.bare}) {
        for (const MessageStart& start : *starts) {
            if (free.contains(start.offset) || (start.offset > 0 && free.contains(start.offset - 1)))
                near_mail.push_back(run_between(start.offset - std::min(start.offset, reach), start.offset + reach));
        }
    }
    const RunSet searched(std::move(near_mail));
    std::size_t looked_at = 0;
    for (const Run& run : searched.runs()) {
        for (std::uint64_t at = space.block_start(run.offset); at < run.end(); at = space.geometry.next_boundary(at)) {
            if (free.contains(at) && ++looked_at <= budget::header_blocks) add(at, free, scorer);
        }
    }
    std::ranges::sort(by_mark_);
    std::ranges::sort(by_time_);
}

void HeaderBlocks::add(std::uint64_t block, const RunSet& free, JoinScorer& scorer) {
    scorer.trim_cache();
    const HeaderSide& headers = scorer.after(block).headers;
    if (!headers.in_headers) return;
    if (block > 0 && free.contains(block - 1) && scorer.continuity(block) >= weights::beyond_doubt) return;
    for (const std::uint64_t mark : headers.marks) by_mark_.emplace_back(mark, block);
    if (headers.relayed) by_time_.emplace_back(*headers.relayed, block);
    if (headers.field && !headers.field->empty()) openings_.push_back(block);
}

std::vector<std::uint64_t> HeaderBlocks::akin_to(const HeaderSide& headers, const RunSet& free) const {
    constexpr std::size_t most_marks = 16;
    constexpr std::ptrdiff_t most_each = 12;
    constexpr std::int64_t hour = 3600;
    std::vector<std::uint64_t> blocks;
    for (const std::uint64_t mark : std::span(headers.marks).first(std::min(headers.marks.size(), most_marks))) {
        const auto same = with_key(by_mark_, mark, [](const auto& entry) { return entry.first; });
        for (const auto& entry : same.first(std::min<std::size_t>(same.size(), most_each)))
            blocks.push_back(entry.second);
    }
    if (headers.relayed) {
        const auto nearest = std::ranges::lower_bound(by_time_, std::pair(*headers.relayed, std::uint64_t{0}));
        const auto last = nearest + std::min(most_each, by_time_.end() - nearest);
        for (auto entry = nearest - std::min(most_each, nearest - by_time_.begin()); entry != last; ++entry) {
            if (std::abs(entry->first - *headers.relayed) <= hour) blocks.push_back(entry->second);
        }
    }
    std::erase_if(blocks, [&](std::uint64_t block) { return !free.contains(block); });
    return blocks;
}

}  // namespace mailcarve
