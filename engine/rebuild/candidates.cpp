#include "engine/rebuild/candidates.hpp"

#include <cmath>

#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/rebuild/weights.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_candidates = 16;
constexpr std::size_t most_blocks = 400;
constexpr std::size_t most_cached = 20000;

Bits nth_prior(Bits first, std::size_t n) {
    return first + weights::per_doubled_rank * std::log2(static_cast<float>(n + 1));
}

}  // namespace

Bits Candidates::entry_cost(std::uint64_t boundary) {
    if (boundary == 0 || !unclaimed_.free().contains(boundary - 1)) return 0;
    // Among the pieces that are left over, mere neighbourhood says less than it does on the disk as a whole.
    return std::max(
        0.0F, scorer_.continuity(boundary) - std::max(0.0F, scorer_.neighbour_odds() - weights::left_over_neighbours));
}

bool Candidates::is_candidate(std::uint64_t boundary, std::optional<LineEnd> line_end) {
    return scorer_.opens_with_text(boundary, line_end) && entry_cost(boundary) < weights::firm;
}

const Run* Candidates::base64_at(std::uint64_t block) const {
    const auto run = std::ranges::upper_bound(space_.base64, block, {}, &Run::end);
    return run != space_.base64.end() && run->offset <= block && run->end() - block > sector_size ? &*run : nullptr;
}

const std::vector<Candidate>& Candidates::ahead_of(std::uint64_t boundary) {
    if (ahead_.size() > most_cached) ahead_.clear();
    const auto [entry, is_new] = ahead_.try_emplace(boundary);
    std::vector<Candidate>& candidates = entry->second;
    if (!is_new) return candidates;
    const std::optional<LineEnd> line_end = scorer_.before(boundary).line_end;
    const bool in_base64 = scorer_.may_be_in_base64(boundary);
    std::uint64_t at = boundary;
    for (std::size_t blocks = 0; blocks < breadth_ * most_blocks && candidates.size() < breadth_ * most_candidates;
         ++blocks) {
        const Run* run = unclaimed_.free().run_from(at + space_.geometry.size);
        if (run == nullptr) break;
        at = space_.geometry.next_boundary(std::max(at + 1, run->offset) - 1);
        if (const Run* base64 = in_base64 ? nullptr : base64_at(at)) {
            at = space_.block_start(base64->end() - 1);
        } else if (run->contains(at) && is_candidate(at, line_end)) {
            candidates.push_back({at, nth_prior(weights::first_ahead, candidates.size())});
        }
    }
    return candidates;
}

const std::vector<Candidate>& Candidates::walk_back(std::uint64_t end, LineEnd line_end, bool in_base64,
                                                    bool leads_to_end) {
    if (behind_.size() > most_cached) behind_.clear();
    const auto [entry, is_new] =
        behind_.try_emplace(end * 16 + (in_base64 ? 8 : 0) + (leads_to_end ? 4 : 0) + static_cast<unsigned>(line_end));
    std::vector<Candidate>& candidates = entry->second;
    if (!is_new || end == 0) return candidates;
    const Runs& runs = unclaimed_.free().runs();
    std::size_t blocks = 0;
    std::size_t pieces = 0;

    for (std::uint64_t at = end; at > 0 && blocks < most_blocks && candidates.size() < most_candidates;) {
        const auto after = std::ranges::lower_bound(runs, at, {}, &Run::offset);
        if (after == runs.begin() || end - at > limits::message_size) break;
        const Run& run = *std::prev(after);
        const std::uint64_t block = space_.block_start(std::min(at, run.end()) - 1);
        leads_to_end &= run.end() >= at && run.contains(block) && space_.starts_in(run_between(block, at)).empty();
        at = block;
        if (const Run* base64 = in_base64 ? nullptr : base64_at(at)) {
            at = std::min(at, space_.geometry.next_boundary(std::max<std::uint64_t>(base64->offset, 1) - 1));
            leads_to_end = false;
            ++blocks;
            continue;
        }
        if (run.contains(at) && is_candidate(at, line_end)) {
            candidates.push_back(
                {at, leads_to_end ? weights::leads_to_goal : nth_prior(weights::first_behind, pieces++)});
        }
        leads_to_end &= scorer_.continuity(at) > -weights::firm;
        if (!leads_to_end) ++blocks;
    }
    return candidates;
}

std::uint64_t Candidates::sure_start(std::uint64_t end, std::uint64_t trailer) {
    const auto [entry, is_new] = sure_starts_.try_emplace(end * 2 + (trailer > 0 ? 1 : 0));
    if (is_new) entry->second = find_sure_start(end, trailer);
    return entry->second;
}

std::uint64_t Candidates::find_sure_start(std::uint64_t end, std::uint64_t trailer) {
    const Run* free = end > 0 ? unclaimed_.free().run_from(end - 1) : nullptr;
    if (free == nullptr || free->offset + trailer >= end) return end;
    for (std::uint64_t at = end - trailer;;) {
        Run block = run_between(std::max(free->offset, space_.block_start(at - 1)), at);
        if (const auto starts = space_.starts_in(block); !starts.empty()) return at == end - trailer ? end : at;
        const Pages::View view = scorer_.pages().view(block);
        if (text_length(view.text, block.offset) < block.length) {
            // Whatever overwrote the rest ends with its sector, or else before the next whole line.
            const std::size_t text =
                std::find_if(view.text.rbegin(), view.text.rend(), is_binary).base() - view.text.begin();
            const std::uint64_t to_sector = (sector_size - (block.offset + text) % sector_size) % sector_size;
            if (view.text[text - 1] == '\0') return block.offset + text;
            return std::min(at, block.offset + (to_sector < 128 ? text + to_sector : line_at(view.text, text).next));
        }
        at = block.offset;
        if (at == free->offset || end - at > limits::message_size ||
            scorer_.continuity(at) < std::max(weights::sure, scorer_.neighbour_odds() + 1))
            return at;
    }
}

}  // namespace mailcarve
