#include "engine/rebuild/tracer.hpp"

#include <cmath>
#include <deque>

#include "engine/rebuild/paths.hpp"
#include "engine/rebuild/weights.hpp"

// A beam search over blocks. Scores are in bits, against the hypothesis that blocks go on as they lie on the disk: to
// leave a block's neighbour, or to enter a block from elsewhere, costs the continuity of the two neighbours.
namespace mailcarve {
namespace {

struct Move {
    const Path* path;
    std::uint64_t to;
    Bits score;
};

class Tracer {
public:
    Tracer(const Tracing& tracing, const TraceRequest& request, bool jumps)
        : with_(tracing),
          space_(tracing.space),
          request_(request),
          start_(request.start),
          jumps_(jumps),
          expected_(tracing, request.start),
          paths_(tracing, request, jumps, expected_, hypotheses_) {}

    Trace run() {
        std::vector<Path> beam;
        paths_.advance({ParseState(start_), Hypotheses::root, start_.offset}, beam);
        if (request_.second_block && !beam.empty()) {
            Path path = std::move(beam.back());
            beam.clear();
            path.at = request_.second_block.value_or(0);
            paths_.advance(std::move(path), beam);
        }
        if (!beam.empty()) expected_.consult_indexes(beam.front().parsed);
        while (!beam.empty() && !paths_.has_proof()) beam = step(beam);
        return conclude();
    }

private:
    /// The odds, beside those of the other ways on, that the goal's tail is the message's but what lies between is
    /// gone.
    std::optional<Bits> gap_odds(const Path& path, const Goal& goal) {
        const std::uint64_t tail = with_.candidates.sure_start(goal.end, start_.trailer);
        const std::uint64_t kept = path.parsed.length() + (goal.end - tail);
        if (tail == goal.end || tail == path.at || (goal.claim && kept >= goal.length)) return std::nullopt;
        const bool on_boundary = space_.geometry.phase(tail) == 0;
        return weights::rest_is_lost + weights::gap +
               (on_boundary ? with_.scorer.same_words(path.at, tail) - with_.candidates.entry_cost(tail) : 0);
    }

    void end_with_gap(const Path& path, const Goal& goal, Bits odds) {
        if (path.awaits_delimiter()) return;
        Bits score = path.score + odds;
        if (const MessageStart* next = space_.start_at(goal.end)) score += with_.unclaimed.succession(start_, *next);
        std::optional<LengthClaim> claim = goal.claim;
        if (claim) {
            // A hole that was overwritten leaves the two ends as far apart as ever.
            const bool in_place = goal.end == start_.offset + goal.length;
            score += expected_.length_match(*claim) + (start_.length > 0 ? weights::gap_in_record
                                                       : in_place        ? weights::gap_in_place
                                                                         : 0.0F);
            claim->length = goal.length;
        }
        hypotheses_.add({path.piece, score, false, goal.end, claim});
    }

    /// Framing is not text, and says nothing of a join that falls in it.
    bool in_framing(const Path& path) const {
        const std::uint64_t done = path.parsed.length();
        return start_.length > 0 && (done <= start_.prefix || done + start_.trailer >= start_.length);
    }

    /// Whether the block finishes a separator that the path has begun: then the message has ended before it.
    bool completes_start(const Path& path, std::uint64_t block) {
        const std::string_view fragment = path.parsed.open_line();
        if (start_.length > 0 || !paths_.carver().could_start(as_bytes(fragment), start_.style)) return false;
        return paths_.carver().start_at(as_bytes(std::string(fragment) + with_.scorer.after(block).text)).has_value();
    }

    bool has_budget() {
        out_of_budget_ = joins_ >= request_.most_joins;
        return !out_of_budget_;
    }

    void add_jumps(const Path& path, const std::vector<Goal>& goals, std::vector<Move>& moves) {
        const Runs used = hypotheses_.runs_of(path.piece);
        const std::vector<Candidate> candidates = expected_.candidates(path.at, path.parsed, goals);
        joins_ += candidates.size() + 1;
        for (const Candidate& candidate : candidates) {
            const auto holds_candidate = [&](const Run& run) { return run.contains(candidate.offset); };
            if (candidate.offset == path.at || space_.geometry.phase(candidate.offset) != 0) continue;
            if (!with_.unclaimed.free().contains(candidate.offset) || std::ranges::any_of(used, holds_candidate))
                continue;
            Bits score = candidate.prior;
            if (!in_framing(path)) {
                score += with_.scorer.join(path.at, candidate.offset) - with_.candidates.entry_cost(candidate.offset);
                if (score < -weights::hopeless || completes_start(path, candidate.offset)) continue;
            }
            moves.push_back({&path, candidate.offset, score});
        }
    }

    /// Lists the ways on from a path's block, and ends it in the ways that go no further. Their chances add up to
    /// one, so that a path cannot gain by wandering through joins that are good, but belong to other files.
    void branch(Path& path, std::vector<Move>& moves) {
        const bool open = with_.unclaimed.free().contains(path.at) || space_.start_at(path.at) != nullptr;
        // Straight ahead, a checksum will tell; no join need be judged.
        const bool unjudged = in_framing(path) || (start_.length > 0 && !jumps_);
        Bits continuity = !open ? JoinScorer::impossible : unjudged ? 0 : with_.scorer.continuity(path.at);
        // If the next message in time opens another block, mere neighbourhood does not make this text go on.
        if (space_.start_at(path.at) == nullptr && !space_.recorded_after(path.at) &&
            paths_.successor_odds(path) > weights::only_next_in_time)
            continuity = std::min(continuity, 0.0F);
        const std::size_t first = moves.size();
        if (continuity > JoinScorer::impossible / 2) moves.push_back({&path, path.at, continuity});
        // A path that is far behind and has no length to meet cannot catch up.
        const Bits behind = hypotheses_.best_score() - path.score;
        const bool in_reach = behind < (expected_.claims(path.parsed).empty() ? weights::hopeless_search
                                                                              : weights::hopeless_search_with_length);
        const bool may_go_on = !paths_.seems_finished(path) || space_.recorded_after(path.at);
        const bool worth_search = jumps_ && continuity < weights::beyond_doubt && in_reach && may_go_on && has_budget();
        const std::vector<Goal> goals = worth_search ? expected_.goals(path.parsed) : std::vector<Goal>();
        if (worth_search) add_jumps(path, goals, moves);

        float total = std::exp2(weights::rest_is_lost);
        std::vector<std::optional<Bits>> gaps;
        for (const Goal& goal : goals)
            total += std::exp2(gaps.emplace_back(gap_odds(path, goal)).value_or(JoinScorer::impossible));
        for (const Move& move : std::span(moves).subspan(first)) total += std::exp2(move.score);
        if (jumps_ || start_.length == 0) path.score -= std::log2(total);
        for (Move& move : std::span(moves).subspan(first)) move.score += path.score;
        if (path.score < hypotheses_.best_score() - weights::hopeless_path) return;
        paths_.end_at_break(path);
        for (std::size_t i = 0; i < goals.size(); ++i) {
            if (const std::optional<Bits> odds = gaps[i]) end_with_gap(path, goals[i], *odds);
        }
    }

    Path along(Path path, const AttachmentWay& way, std::size_t period) {
        const std::uint64_t length = total_length(way.runs);
        const Runs open_line = slice(way.runs, {length - length % period, period});
        path.parsed.skip(length - length % period);
        path.parsed.feed(as_text(space_.source.read_joined(open_line)));
        path.piece = hypotheses_.extend(path.piece, way);
        path.at = way.runs.empty() ? path.at : way.runs.back().end();
        path.crossed = true;
        attachment_bytes_ += length;
        return path;
    }

    /// In base64 the text says nothing, so the path takes the ways that the attachment's own search finds. False if it
    /// is in none.
    bool follow_attachment(Path& path, std::deque<Path>& followers, std::vector<Move>& moves) {
        const std::optional<std::uint64_t> start = start_.length > 0 ? std::nullopt : path.parsed.base64_start();
        if (!start) return false;
        path.parsed.leave_base64();
        const Runs runs = slice(hypotheses_.runs_of(path.piece), run_between(*start, path.parsed.length()));
        const std::optional<AttachmentWays> ways =
            with_.attachments.follow({runs.front().offset, std::string(as_text(space_.source.read_joined(runs))),
                                      path.at, path.parsed.closing_delimiters()},
                                     jumps_ && !path.parsed.is_in_foreign_part());
        if (!ways) return false;
        out_of_budget_ |= ways->ran_out;
        float total = std::exp2(weights::rest_is_lost);
        for (const AttachmentWay& way : ways->whole) total += std::exp2(way.odds);
        path.score -= std::log2(total);
        for (const AttachmentWay& way : ways->whole) {
            if (path.parsed.length() + total_length(way.runs) >= request_.reach) continue;
            moves.push_back(
                {&followers.emplace_back(along(path, way, ways->period)), way.last_block, path.score + way.odds});
        }
        AttachmentWay sure = ways->sure;
        sure.runs = slice(sure.runs, {0, request_.reach - std::min(request_.reach, path.parsed.length())});
        paths_.end_cut(along(path, sure, ways->period), weights::rest_is_lost);
        return true;
    }

    std::vector<Path> step(std::vector<Path>& beam) {
        with_.scorer.trim_cache();
        std::vector<Move> moves;
        std::deque<Path> followers;
        for (Path& path : beam) {
            if (!follow_attachment(path, followers, moves)) branch(path, moves);
        }
        std::ranges::stable_sort(moves, std::greater(), &Move::score);

        // A checksum cannot be fooled, so more is worth trying.
        const std::size_t width = start_.length > 0 ? 24 : 8;
        const Bits floor = moves.empty() ? 0
                                         : std::max(moves.front().score - weights::hopeless,
                                                    hypotheses_.best_score() - weights::hopeless_path);
        std::vector<Path> survivors;
        for (const Move& move : std::span(moves).first(std::min(moves.size(), 3 * width))) {
            if (survivors.size() == width || paths_.has_proof() || move.score < floor) break;
            Path path = *move.path;
            path.at = move.to;
            path.score = move.score;
            path.crossed = true;
            if (expected_.overrun(path.parsed,
                                  path.parsed.length() - std::min<std::uint64_t>(path.parsed.length(), 64 * kibibyte)) <
                weights::hopeless_overrun)
                continue;
            paths_.advance(std::move(path), survivors);
        }
        return survivors;
    }

    bool hash_can_tell() const {
        if (start_.length > 0) return false;
        const Hypotheses::Verdict verdict = hypotheses_.weigh(straight_certainty);
        return !verdict.ending.whole || hypotheses_.runs_of(verdict.ending.piece).size() > 1;
    }

    Trace conclude() {
        const auto holding = hash_can_tell() ? with_.hashes.reweigh(start_, hypotheses_, with_.scorer.pages())
                                             : std::unordered_map<std::uint32_t, BodyCheck>();
        const auto [ending, certainty] = hypotheses_.weigh(request_.certainty_needed);
        Trace trace{.runs = hypotheses_.runs_of(ending.piece),
                    .whole = ending.whole,
                    .has_end = ending.whole,
                    .certainty = certainty,
                    .score = ending.score,
                    .effort = paths_.bytes_read() + attachment_bytes_,
                    .out_of_budget = out_of_budget_ && !ending.checksum_matches,
                    .length = ending.length,
                    .content_length_right = ending.content_length_right,
                    .contradicted = ending.contradicted,
                    .checksum_matches = ending.checksum_matches,
                    .attachment_joins = hypotheses_.attachment_joins(ending.piece)};
        if (const auto held = holding.find(hypotheses_.content_of(ending.piece));
            ending.whole && held != holding.end()) {
            trace.body_hash = held->second;
            if (held->second.signature < trace.runs.front().length) trace.score += weights::hash_from_first_piece;
        }
        if (!ending.whole && ending.end && jumps_) add_tail(*ending.end, trace);
        if (trace.has_end && ending.end) trace.next = space_.start_at(*ending.end);
        return trace;
    }

    /// Keeps what survives after a hole.
    void add_tail(std::uint64_t end, Trace& trace) {
        Run tail = run_between(with_.candidates.sure_start(end, start_.trailer), end);
        for (const Run& run : trace.runs) {
            if (run.offset < end && run.end() > tail.offset) tail = run_between(run.end(), end);
        }
        const std::uint64_t kept = total_length(trace.runs) + tail.length;
        if (tail.length <= start_.trailer || (trace.length && kept >= trace.length->length)) return;
        if (!trace.runs.empty() && trace.runs.back().end() == tail.offset) return;
        trace.runs.push_back(tail);
        trace.has_end = true;
        trace.gap_before = tail.offset;
        if (trace.length) trace.gap_length = trace.length->length - kept;
    }

    const Tracing& with_;
    const Space& space_;
    const TraceRequest& request_;
    const MessageStart& start_;
    bool jumps_;
    Hypotheses hypotheses_;
    Expectations expected_;
    Paths paths_;
    std::uint64_t attachment_bytes_ = 0;
    std::uint64_t joins_ = 0;
    bool out_of_budget_ = false;
};

}  // namespace

Trace trace(const Tracing& tracing, const TraceRequest& request, bool jumps) {
    tracing.scorer.trim_cache();
    return Tracer(tracing, request, jumps).run();
}

}  // namespace mailcarve
