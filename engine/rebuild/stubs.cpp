#include "engine/rebuild/stubs.hpp"

#include "engine/scan/text_shape.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t longest_stub = 300;
constexpr std::size_t most_sequels = 2000;

Run stub_run(const Space& space, std::uint64_t offset) {
    return run_between(offset, space.geometry.next_boundary(offset));
}

}  // namespace

bool is_stub(const Tracing& tracing, const MessageStart& previous, std::uint64_t end) {
    const Run run = stub_run(tracing.space, end);
    if (run.length > longest_stub || tracing.board.free().rest_of_run(end) < run.length) return false;
    const Pages::View view = tracing.seams.pages().view(run);
    return tracing.carvers.messages[previous.carver]->could_start(as_bytes(view.text), previous.style);
}

std::vector<std::uint64_t> stub_sequels(const Space& space, const Board& board) {
    std::vector<std::uint64_t> blocks;
    for (const MessageStart& start : space.bare) {
        const std::uint64_t block = space.block_start(start.offset);
        const bool near =
            start.offset - block < sector_size && space.starts_in(run_between(block, start.offset)).empty();
        if (near && board.free().contains(block) && (blocks.empty() || blocks.back() != block)) blocks.push_back(block);
    }
    return blocks;
}

std::optional<Head> mend_stub(const Tracing& tracing, const Stub& stub, std::span<const std::uint64_t> sequels) {
    constexpr Bits clear_lead = 3;
    const Run run = stub_run(tracing.space, stub.offset);
    const std::string opening(tracing.seams.pages().view(run).text);
    const MessageCarver& carver = *tracing.carvers.messages[stub.previous.carver];
    // On a crowded disk, only those nearest.
    const std::size_t nearest = std::ranges::lower_bound(sequels, stub.offset) - sequels.begin();
    sequels = sequels.subspan(nearest - std::min(nearest, most_sequels / 2));

    std::optional<Head> best;
    Bits best_score = Seams::impossible;
    Bits rival_score = Seams::impossible;
    for (const std::uint64_t block : sequels.first(std::min(sequels.size(), most_sequels))) {
        const std::string joined = opening + std::string(tracing.seams.pages().view({block, Hit::reach}).text);
        const std::optional<MessageStart> start = carver.start_at(as_bytes(joined));
        if (!start || start->style != stub.previous.style) continue;
        Head head{*start, block};
        head.start.offset = stub.offset;
        head.start.carver = stub.previous.carver;
        Bits score = tracing.board.succession(stub.previous, head.start);
        if (start->length > 0) {
            if (trace(tracing, head, true).checksum_matches) return head;
        } else {
            const Fit fit = tracing.seams.fit(run.end(), block);
            score += fit.line_ends + std::min(fit.spelling, 4.0F) +
                     (header_shape(std::string_view(joined).substr(start->prefix)).opens_with_field ? 0.0F : -12.0F) -
                     tracing.doors.entry_cost(block);
        }
        const bool is_copy = best && start->time != 0 && best->start.time == start->time;
        if (!is_copy) rival_score = std::max(rival_score, std::min(score, best_score));
        if (score > best_score) {
            best_score = score;
            best = head;
        }
    }
    return best && best->start.length == 0 && best_score > 0 && best_score - rival_score >= clear_lead ? best
                                                                                                       : std::nullopt;
}

}  // namespace mailcarve
