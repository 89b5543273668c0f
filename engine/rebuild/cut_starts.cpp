#include "engine/rebuild/cut_starts.hpp"

#include "engine/base/sorted.hpp"
#include "engine/rebuild/weights.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t longest_cut_start = 300;
constexpr std::size_t most_continuations = 2000;

Run rest_of_block(const Space& space, std::uint64_t offset) {
    return run_between(offset, space.geometry.next_boundary(offset));
}

}  // namespace

bool is_cut_start(const Tracing& tracing, const MessageStart& previous, std::uint64_t end) {
    const Run run = rest_of_block(tracing.space, end);
    if (run.length > longest_cut_start || tracing.unclaimed.free().rest_of_run(end) < run.length) return false;
    const Pages::View view = tracing.scorer.pages().view(run);
    return tracing.carvers.messages[previous.carver]->could_start(as_bytes(view.text), previous.style);
}

std::vector<std::uint64_t> continuation_blocks(const Space& space, const Unclaimed& unclaimed,
                                               const HeaderBlocks& header_blocks) {
    std::vector<std::uint64_t> blocks;
    for (const MessageStart& start : space.bare) {
        const std::uint64_t block = space.block_start(start.offset);
        const bool near =
            start.offset - block < sector_size && space.starts_in(run_between(block, start.offset)).empty();
        if (near && unclaimed.free().contains(block) && (blocks.empty() || blocks.back() != block))
            blocks.push_back(block);
    }
    for (const std::uint64_t block : header_blocks.openings()) {
        if (unclaimed.free().contains(block)) blocks.push_back(block);
    }
    std::ranges::sort(blocks);
    drop_repeats(blocks);
    return blocks;
}

std::optional<TraceRequest> join_cut_start(const Tracing& tracing, const CutStart& cut,
                                           std::span<const std::uint64_t> continuations) {
    const Run run = rest_of_block(tracing.space, cut.offset);
    const std::string opening(tracing.scorer.pages().view(run).text);
    const MessageCarver& carver = *tracing.carvers.messages[cut.previous.carver];
    // On a crowded disk, only those nearest.
    const std::size_t nearest = std::ranges::lower_bound(continuations, cut.offset) - continuations.begin();
    continuations = continuations.subspan(nearest - std::min(nearest, most_continuations / 2));

    std::optional<TraceRequest> best;
    Bits best_score = JoinScorer::impossible;
    Bits rival_score = JoinScorer::impossible;
    for (const std::uint64_t block : continuations.first(std::min(continuations.size(), most_continuations))) {
        const std::string joined = opening + std::string(tracing.scorer.pages().view({block, Hit::reach}).text);
        const std::optional<MessageStart> start = carver.start_at(as_bytes(joined));
        if (!start || start->style != cut.previous.style) continue;
        TraceRequest request{*start, block};
        request.start.offset = cut.offset;
        request.start.carver = cut.previous.carver;
        Bits score = tracing.unclaimed.succession(cut.previous, request.start);
        if (start->length > 0) {
            if (trace(tracing, request, true).checksum_matches) return request;
        } else {
            const Fit fit = tracing.scorer.fit(run.end(), block);
            score += fit.line_ends + std::min(fit.spelling, weights::most_cut_start_spelling) +
                     (header_shape(std::string_view(joined).substr(start->prefix)).opens_with_field
                          ? 0.0F
                          : weights::no_field_after_separator) -
                     tracing.candidates.entry_cost(block);
        }
        const bool is_copy = best && start->time != 0 && best->start.time == start->time;
        if (!is_copy) rival_score = std::max(rival_score, std::min(score, best_score));
        if (score > best_score) {
            best_score = score;
            best = request;
        }
    }
    return best && best->start.length == 0 && best_score > 0 && best_score - rival_score >= weights::cut_start_lead
               ? best
               : std::nullopt;
}

}  // namespace mailcarve
