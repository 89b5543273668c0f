#include "engine/rebuild/attachments/base64_blocks.hpp"

#include <cmath>

#include "engine/base/parallel.hpp"
#include "engine/rebuild/weights.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t opening_size = 400;
// How many are tried on each side of a break.
constexpr std::ptrdiff_t most_starts = 48, most_others = 4, most_last_blocks = 64;

std::span<const std::uint64_t> around(const std::vector<std::uint64_t>& offsets, std::uint64_t at,
                                      std::ptrdiff_t most) {
    const auto middle = std::ranges::lower_bound(offsets, at);
    return {middle - std::min(most, middle - offsets.begin()), middle + std::min(most, offsets.end() - middle)};
}

}  // namespace

Base64Blocks::Base64Blocks(const Space& space, const RunSet& free, unsigned threads) : space_(space) {
    const RunSet marked = free.without(free.without(RunSet(space.base64)));
    for (const Run& run : marked.runs()) {
        const bool is_aligned = space.geometry.phase(run.offset) == 0;
        for (std::uint64_t at = is_aligned ? run.offset : space.geometry.next_boundary(run.offset); at < run.end();
             at += space.geometry.size) {
            blocks_.push_back({at});
        }
    }
    for_each_parallel(blocks_.size(), threads, 1024, [&](std::size_t i, unsigned /*worker*/) {
        blocks_[i].position = position_at_start(as_text(space.source.read({blocks_[i].offset, opening_size})));
    });
}

void Base64Blocks::begin_round(const RunSet& free) {
    std::erase_if(blocks_, [&](const Block& block) { return !free.contains(block.offset); });
    piece_starts_.clear();
    piece_ends_.clear();
    last_blocks_.clear();
    starts_by_position_.clear();
    others_by_position_.clear();
    const std::uint64_t size = space_.geometry.size;
    const Block* previous = nullptr;
    for (const Block& block : blocks_) {
        const bool is_neighbour = previous != nullptr && previous->offset + size == block.offset && previous->position;
        if (!block.position) {
            last_blocks_.push_back(block.offset);
        } else if (is_neighbour && previous->position->after(size) == block.position) {
            others_by_position_[*block.position].push_back(block.offset);
            piece_ends_.pop_back();
        } else {
            starts_by_position_[*block.position].push_back(block.offset);
            piece_starts_.push_back(block.offset);
        }
        if (block.position) piece_ends_.push_back({block.offset + size, block.position->after(size)});
        previous = &block;
    }
}

void Base64Blocks::consult_copies(const std::set<std::uint64_t>& openings, unsigned threads) {
    if (!copies_) copies_.emplace(space_, piece_ends_, threads);
    copies_->search_files(openings);
}

void Base64Blocks::weigh_by_copies(std::uint64_t boundary, bool is_checked, std::vector<Option>& options) const {
    std::vector<Option> copied;
    for (Option& option : options) {
        if (copies_->joining(boundary, option.block)) copied.push_back(option = {option.block, weights::shown_by_copy});
    }
    // What seems a copy may be another document that holds the same picture.
    if (!is_checked && (!copied.empty() || copies_->is_sure_of(boundary))) options = std::move(copied);
}

std::vector<Base64Blocks::Option> Base64Blocks::after(std::uint64_t boundary, const LinePosition& position,
                                                      bool is_checked) const {
    std::vector<Option> options;
    const auto rank_of = [&](std::uint64_t offset) {
        return std::ranges::lower_bound(piece_starts_, offset) - piece_starts_.begin();
    };
    const auto add = [&](const Offsets& offsets, std::ptrdiff_t most, Bits odds) {
        for (const std::uint64_t block : around(offsets, boundary, most)) {
            if (block == boundary) continue;
            // An allocator takes the next free cluster, so the chance falls with the number of pieces that it passed.
            const auto passed = static_cast<float>(std::abs(rank_of(block) - rank_of(boundary)));
            const Bits place =
                weights::nearest_piece - std::log2(1 + passed) + (block < boundary ? weights::piece_behind : 0);
            options.push_back({block, odds + place});
        }
    };
    const Bits line_fits = std::log2(static_cast<float>(position.period()));
    if (const auto starts = starts_by_position_.find(position); starts != starts_by_position_.end())
        add(starts->second, most_starts, line_fits);
    // A piece's start does not show where the block before it fits by chance.
    if (const auto others = others_by_position_.find(position); others != others_by_position_.end())
        add(others->second, most_others, weights::hidden_break);
    add(last_blocks_, most_last_blocks, 0);
    if (copies_ && copies_->knows(boundary)) weigh_by_copies(boundary, is_checked, options);
    std::ranges::stable_sort(options, std::greater(), &Option::odds);
    return options;
}

}  // namespace mailcarve
