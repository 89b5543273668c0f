#include "engine/rebuild/doors.hpp"

#include <cmath>

#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_doors = 16;
constexpr std::size_t most_blocks = 400;
constexpr std::size_t most_cached = 20000;
/// A block that is bound so firmly to the one before it is not the start of a piece.
constexpr Bits firm = 10;
constexpr Bits sure = 5.5F;

Bits nth_prior(Bits first, std::size_t n) { return first - 1.3F * std::log2(static_cast<float>(n + 1)); }

}  // namespace

Bits Doors::entry_cost(std::uint64_t boundary) {
    if (boundary == 0 || !board_.free().contains(boundary - 1)) return 0;
    // Among the pieces that are left over, mere neighbourhood says less than it does on the disk as a whole.
    return std::max(0.0F, seams_.bond(boundary) - std::max(0.0F, seams_.neighbour_odds() - 2));
}

bool Doors::is_door(std::uint64_t boundary, std::optional<LineEnd> line_end) {
    return seams_.opens_with_text(boundary, line_end) && entry_cost(boundary) < firm;
}

const std::vector<Door>& Doors::ahead_of(std::uint64_t boundary) {
    if (ahead_.size() > most_cached) ahead_.clear();
    const auto [entry, is_new] = ahead_.try_emplace(boundary);
    std::vector<Door>& doors = entry->second;
    if (!is_new) return doors;
    const std::optional<LineEnd> line_end = seams_.before(boundary).line_end;
    std::uint64_t at = boundary;
    for (std::size_t blocks = 0; blocks < most_blocks && doors.size() < most_doors; ++blocks) {
        const Run* run = board_.free().run_from(at + space_.geometry.size);
        if (run == nullptr) break;
        at = space_.geometry.next_boundary(std::max(at + 1, run->offset) - 1);
        if (run->contains(at) && is_door(at, line_end)) doors.push_back({at, nth_prior(-3, doors.size())});
    }
    return doors;
}

const std::vector<Door>& Doors::walk_back(std::uint64_t end, LineEnd line_end, bool leads_to_end) {
    if (behind_.size() > most_cached) behind_.clear();
    const auto [entry, is_new] =
        behind_.try_emplace(end * 8 + (leads_to_end ? 4 : 0) + static_cast<unsigned>(line_end));
    std::vector<Door>& doors = entry->second;
    if (!is_new || end == 0) return doors;
    const Runs& runs = board_.free().runs();
    std::size_t blocks = 0;
    std::size_t pieces = 0;

    for (std::uint64_t at = end; at > 0 && blocks < most_blocks && doors.size() < most_doors;) {
        const auto after = std::ranges::lower_bound(runs, at, {}, &Run::offset);
        if (after == runs.begin() || end - at > limits::message_size) break;
        const Run& run = *std::prev(after);
        const std::uint64_t block = space_.block_start(std::min(at, run.end()) - 1);
        leads_to_end &= run.end() >= at && run.contains(block) && space_.starts_in(run_between(block, at)).empty();
        at = block;
        if (run.contains(at) && is_door(at, line_end)) {
            doors.push_back({at, leads_to_end ? goal_prior : nth_prior(-4.5F, pieces++)});
        }
        leads_to_end &= seams_.bond(at) > -firm;
        if (!leads_to_end) ++blocks;
    }
    return doors;
}

std::uint64_t Doors::sure_start(std::uint64_t end, std::uint64_t trailer) {
    const auto [entry, is_new] = sure_starts_.try_emplace(end * 2 + (trailer > 0 ? 1 : 0));
    if (is_new) entry->second = find_sure_start(end, trailer);
    return entry->second;
}

std::uint64_t Doors::find_sure_start(std::uint64_t end, std::uint64_t trailer) {
    const Run* free = end > 0 ? board_.free().run_from(end - 1) : nullptr;
    if (free == nullptr || free->offset + trailer >= end) return end;
    for (std::uint64_t at = end - trailer;;) {
        Run block = run_between(std::max(free->offset, space_.block_start(at - 1)), at);
        if (const auto starts = space_.starts_in(block); !starts.empty()) return at == end - trailer ? end : at;
        const Pages::View view = seams_.pages().view(block);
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
            seams_.bond(at) < std::max(sure, seams_.neighbour_odds() + 1))
            return at;
    }
}

}  // namespace mailcarve
