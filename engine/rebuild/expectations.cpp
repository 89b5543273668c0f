#include "engine/rebuild/expectations.hpp"

#include <cmath>

#include "engine/base/sorted.hpp"
#include "engine/rebuild/weights.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_successors = 6;

}  // namespace

Expectations::Expectations(const Tracing& tracing, const MessageStart& start) : with_(tracing), start_(start) {
    if (start.length > 0) claims_.push_back({start.length, 0, weights::framing_length, LengthClaim::Source::framing});
}

void Expectations::consult_indexes(const ParseState& parsed) {
    if (start_.length > 0 || is_bare()) return;
    claims_ = with_.lengths.claims(start_, parsed.subject(), with_.unclaimed.previous_length(start_));
}

std::vector<LengthClaim> Expectations::claims(const ParseState& parsed) const {
    std::vector<LengthClaim> all = claims_;
    if (const auto end = parsed.stated_end(); end && start_.length == 0) {
        all.push_back({*end, start_.line_end == LineEnd::crlf ? 4U : 2U,
                       is_bare() ? weights::bare_content_length : with_.unclaimed.content_length_chance(start_.style),
                       LengthClaim::Source::content_length});
    }
    return all;
}

Bits Expectations::overrun(const ParseState& parsed, std::uint64_t length) const {
    float doubt = 1;
    for (const LengthClaim& claim : claims(parsed)) {
        if (claim.length + claim.spread >= length && claim.chance > weights::likely_length) return 0;
        if (claim.length + claim.spread < length) doubt = std::min(doubt, 1 - claim.chance);
    }
    return std::log2(doubt);
}

Bits Expectations::length_match(const LengthClaim& claim) const {
    const float places = static_cast<float>(std::min(with_.space.geometry.size, 4 * kibibyte)) / 2;
    return std::log2(1 + claim.chance * places / (claim.spread > 0 ? 2.0F : 1.0F));
}

std::vector<Goal> Expectations::goals(const ParseState& parsed) const {
    std::vector<Goal> found;
    bool sure = false;
    for (const LengthClaim& claim : claims(parsed)) {
        sure |= claim.chance > weights::sure_length;
        for (const std::uint64_t end : with_.unclaimed.ends_for(start_, most_successors))
            found.push_back({end, claim, claim.length});
        if (!found.empty() && start_.length > 0) break;
        for (std::uint64_t length = std::max(claim.length, parsed.length()); claim.allows(length); ++length) {
            for (const MessageStart* next : with_.unclaimed.at_length(start_, length, most_successors)) {
                found.push_back({next->offset, claim, length});
            }
        }
    }
    if (sure || is_bare()) return found;
    for (const MessageStart* next : with_.unclaimed.next_in_time(start_, most_successors))
        found.push_back({next->offset});
    return found;
}

std::vector<Candidate> Expectations::candidates(std::uint64_t boundary, const ParseState& parsed,
                                                const std::vector<Goal>& goals) const {
    const Space& space = with_.space;
    std::vector<Candidate> found = with_.candidates.ahead_of(boundary);
    if (const auto recorded = space.recorded_after(boundary)) found.push_back({*recorded, weights::recorded_next});
    const bool in_base64 = with_.scorer.may_be_in_base64(boundary);
    const LineEnd line_end = with_.scorer.before(boundary).line_end.value_or(start_.line_end);
    for (const Candidate& candidate : with_.candidates.before(space.block_start(boundary - 1), line_end, in_base64)) {
        found.push_back({candidate.offset, candidate.prior + weights::before_break});
    }
    const PartOpenings* openings = in_base64 ? nullptr : with_.attachments.openings();
    const auto add_text_before = [&](std::span<const std::uint64_t> parts) {
        for (const std::uint64_t part : parts) {
            if (!with_.unclaimed.free().contains(part)) continue;
            for (const Candidate& candidate : with_.candidates.behind(part + 1, line_end, false)) {
                if (candidate.prior == weights::leads_to_goal || part == parts.front()) found.push_back(candidate);
            }
        }
    };
    for (const std::string& delimiter : parsed.known_delimiters()) {
        if (openings != nullptr) add_text_before(openings->with(delimiter));
    }
    std::size_t rank = 0;
    for (const Goal& goal : goals) {
        const std::uint64_t left = goal.length - parsed.length();
        if (goal.claim && goal.end >= left) found.push_back({goal.end - left, weights::leads_to_goal});
        if (goal.claim && left <= space.geometry.size) continue;
        if (openings != nullptr && !parsed.in_body()) add_text_before(openings->closed_before(goal.end));
        const bool likely = goal.claim || ++rank <= 2;
        for (const Candidate& candidate : with_.candidates.behind(goal.end, line_end, in_base64)) {
            if (likely || candidate.prior == weights::leads_to_goal) found.push_back(candidate);
        }
    }
    const float disorder = with_.scorer.disorder().at(boundary);
    for (Candidate& candidate : found) {
        if (candidate.prior > weights::leads_to_goal) continue;
        candidate.prior += disorder * (candidate.prior == weights::leads_to_goal ? weights::goal_in_disorder
                                                                                 : weights::nearby_in_disorder);
    }
    for (const std::uint64_t block :
         with_.header_blocks.akin_to(with_.scorer.before(boundary).headers, with_.unclaimed.free()))
        found.push_back({block, weights::found_by_headers});
    std::ranges::sort(found, {},
                      [](const Candidate& candidate) { return std::pair(candidate.offset, -candidate.prior); });
    drop_repeats(found, &Candidate::offset);
    return found;
}

}  // namespace mailcarve
