#include "engine/rebuild/hypotheses.hpp"

#include <libdeflate.h>

#include <cmath>

#include "engine/rebuild/weights.hpp"

namespace mailcarve {

std::uint32_t Hypotheses::extend(std::uint32_t piece, std::uint64_t offset, std::string_view bytes) {
    if (bytes.empty()) return piece;
    const bool straight = piece != root && pieces_[piece].run.end() == offset;
    const std::uint32_t first = straight ? pieces_[piece].first : pieces_.size();
    const std::uint32_t content = libdeflate_crc32(content_of(piece), bytes.data(), bytes.size());
    pieces_.push_back({piece, {offset, bytes.size()}, first, content});
    return pieces_.size() - 1;
}

std::uint32_t Hypotheses::extend(std::uint32_t piece, const AttachmentWay& way) {
    // Even a way with no whole block gets a piece, by which its last jump is known.
    const Runs runs = way.runs.empty() ? Runs{{pieces_[piece].run.end(), 0}} : way.runs;
    for (const Run& run : runs) {
        const std::uint32_t first = pieces_[piece].run.end() == run.offset ? pieces_[piece].first : pieces_.size();
        const std::uint64_t telling = &run == &runs.back() ? way.content : run.length;
        pieces_.push_back({piece, run, first, libdeflate_crc32(content_of(piece), &telling, sizeof telling)});
        piece = pieces_.size() - 1;
    }
    ways_[piece] = way;
    return piece;
}

std::map<std::uint64_t, std::string_view> Hypotheses::attachment_joins(std::uint32_t piece) const {
    std::map<std::uint64_t, std::string_view> joins;
    for (; piece != root && !ways_.empty(); piece = pieces_[piece].parent) {
        const auto found = ways_.find(piece);
        if (found == ways_.end()) continue;
        for (const Run& run : found->second.runs) joins[run.offset] = found->second.proof;
        joins[found->second.last_block] = found->second.proof;
    }
    return joins;
}

std::uint32_t Hypotheses::without_last(std::uint32_t piece, std::uint64_t count) {
    while (piece != root && pieces_[piece].run.length <= count) {
        count -= pieces_[piece].run.length;
        piece = pieces_[piece].parent;
    }
    if (piece == root || count == 0) return piece;
    const Piece whole = pieces_[piece];
    pieces_.push_back({whole.parent, {whole.run.offset, whole.run.length - count}, whole.first, whole.content + 1});
    return pieces_.size() - 1;
}

void Hypotheses::add(const Ending& ending) {
    // A hash may yet speak for a whole one.
    if (ending.score < best_score_ - (ending.whole ? weights::hopeless_path : weights::hopeless_ending)) return;
    best_score_ = std::max(best_score_, ending.score);
    endings_.push_back(ending);
}

Runs Hypotheses::runs_of(std::uint32_t piece) const {
    Runs backwards;
    while (piece != root) {
        const Piece& first = pieces_[pieces_[piece].first];
        backwards.push_back(run_between(first.run.offset, pieces_[piece].run.end()));
        piece = first.parent;
    }
    return {backwards.rbegin(), backwards.rend()};
}

std::vector<std::uint32_t> Hypotheses::whole_best_first() const {
    std::vector<const Ending*> sorted;
    for (const Ending& ending : endings_) {
        if (ending.whole) sorted.push_back(&ending);
    }
    std::ranges::stable_sort(sorted, std::greater(), &Ending::score);
    std::set<std::uint32_t> seen;
    std::vector<std::uint32_t> pieces;
    for (const Ending* ending : sorted) {
        if (seen.insert(content_of(ending->piece)).second) pieces.push_back(ending->piece);
    }
    return pieces;
}

std::uint32_t Hypotheses::content_up_to(std::uint32_t piece, std::uint64_t position) const {
    for (std::uint64_t end = total_length(runs_of(piece)); end - pieces_[piece].run.length > position;) {
        end -= pieces_[piece].run.length;
        piece = pieces_[piece].parent;
    }
    return content_of(piece);
}

void Hypotheses::add_evidence(std::uint32_t content, Bits evidence) {
    for (Ending& ending : endings_) ending.score += ending.whole && content_of(ending.piece) == content ? evidence : 0;
    find_best_score();
}

void Hypotheses::favour(std::uint32_t opening, const std::set<std::uint32_t>& contents, Bits evidence) {
    std::vector<bool> opens_so(pieces_.size());
    for (std::size_t piece = root + 1; piece < pieces_.size(); ++piece)
        opens_so[piece] = pieces_[piece].content == opening || opens_so[pieces_[piece].parent];
    double before = 0;
    double after = 0;
    for (Ending& ending : endings_) {
        if (!opens_so[ending.piece]) continue;
        before += std::exp2(static_cast<double>(ending.score - best_score_));
        if (ending.whole && contents.contains(content_of(ending.piece))) ending.score += evidence;
        after += std::exp2(static_cast<double>(ending.score - best_score_));
    }
    if (before == 0) return;
    for (Ending& ending : endings_)
        ending.score -= opens_so[ending.piece] ? static_cast<Bits>(std::log2(after / before)) : 0;
    find_best_score();
}

void Hypotheses::find_best_score() { best_score_ = std::ranges::max_element(endings_, {}, &Ending::score)->score; }

Hypotheses::Verdict Hypotheses::weigh(float certainty_needed) const {
    if (endings_.empty()) return {};
    const auto weight = [&](const Ending& ending) { return std::exp2(ending.score - best_score_); };
    const auto share = [&](const auto& counts) {
        float part = 0;
        float total = 0;
        for (const Ending& ending : endings_) {
            total += weight(ending);
            part += counts(ending) ? weight(ending) : 0;
        }
        return part / total;
    };
    const Ending& best = *std::ranges::max_element(endings_, {}, &Ending::score);
    const float certainty =
        share([&](const Ending& ending) { return ending.whole && content_of(ending.piece) == content_of(best.piece); });
    if (best.whole && certainty >= certainty_needed) return {best, certainty};

    std::vector<float> below(pieces_.size());
    for (const Ending& ending : endings_) below[ending.piece] += weight(ending);
    std::unordered_map<std::uint32_t, float> by_content;
    for (std::size_t piece = pieces_.size() - 1; piece != root; --piece) {
        below[pieces_[piece].parent] += below[piece];
        by_content[pieces_[piece].content] += below[piece];
    }
    Ending cut{.piece = best.piece, .score = best.score};
    while (pieces_[cut.piece].parent != root && by_content[content_of(cut.piece)] < least_certainty * below[root]) {
        cut.piece = pieces_[cut.piece].parent;
    }
    if (best.end && share([&](const Ending& ending) { return ending.end == best.end; }) >= least_certainty) {
        cut.end = best.end;
        cut.length = best.length;
    }
    return {cut, best.whole ? certainty : 0};
}

}  // namespace mailcarve
