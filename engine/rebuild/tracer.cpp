#include "engine/rebuild/tracer.hpp"

#include <cmath>
#include <deque>

#include "engine/base/text.hpp"
#include "engine/rebuild/expectations.hpp"
#include "engine/rebuild/hypotheses.hpp"
#include "engine/rebuild/weights.hpp"

// A beam search over blocks. Scores are in bits, against the hypothesis that blocks go on as they lie on the disk: to
// leave a block's neighbour, or to enter a block from elsewhere, costs the continuity of the two neighbours.
namespace mailcarve {
namespace {

constexpr std::size_t most_checksums = 2000;
constexpr std::size_t most_enclosed = 8;

struct Path {
    ParseState parsed;
    std::uint32_t piece = Hypotheses::root;
    std::uint64_t at = 0;  // the next byte on the disk
    Bits score = 0;
    std::size_t enclosed = 0;  // starts of others within a stated length
    bool crossed = false;      // a block boundary: before that, nothing can be out of place
    // The count of delimiters at which it passed a start that only a MIME part can hold.
    std::optional<std::uint64_t> passed_at;

    /// Until its multipart goes on, such a path is no hypothesis.
    bool awaits_delimiter() const { return passed_at == parsed.delimiters(); }
};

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
          expected_(tracing, request.start) {}

    Trace run() {
        std::vector<Path> beam;
        advance({ParseState(start_), Hypotheses::root, start_.offset}, beam);
        if (request_.second_block && !beam.empty()) {
            Path path = std::move(beam.back());
            beam.clear();
            path.at = request_.second_block.value_or(0);
            advance(std::move(path), beam);
        }
        if (!beam.empty()) expected_.consult_indexes(beam.front().parsed);
        while (!beam.empty() && !proven_) beam = step(beam);
        return conclude();
    }

private:
    bool is_bare() const { return start_.certainty != Certainty::framed; }
    const MessageCarver& carver() const { return *with_.carvers.messages[start_.carver]; }

    void end_whole(const Path& path, Bits evidence, std::uint64_t length) {
        if (path.awaits_delimiter()) return;
        Hypotheses::Ending ending{path.piece, path.score + evidence, true, path.at - (path.parsed.length() - length)};
        float doubt = 1;
        for (const LengthClaim& claim : expected_.claims(path.parsed)) {
            if (claim.source == LengthClaim::Source::content_length) ending.content_length_right = claim.allows(length);
            if (claim.allows(length) && (!ending.length || claim.chance > ending.length->chance)) ending.length = claim;
            doubt = std::min(doubt, 1 - claim.chance);
        }
        if (path.crossed) {
            ending.score += ending.length ? expected_.length_match(*ending.length) : std::log2(doubt);
            ending.score += path.parsed.in_multipart()       ? weights::multipart_left_open
                            : path.parsed.closed_multipart() ? weights::multipart_closed
                                                             : 0.0F;
            ending.score += path.parsed.in_body() ? 0.0F : weights::no_body;
            ending.contradicted = !ending.length && doubt < weights::contradiction;
        } else if (path.parsed.in_multipart()) {
            ending.score += weights::multipart_left_open_in_block;
        }
        hypotheses_.add(ending);
    }

    void end_cut(const Path& path, Bits evidence) {
        if (path.awaits_delimiter()) return;
        hypotheses_.add({path.piece, path.score + evidence + expected_.overrun(path.parsed, path.parsed.length())});
    }

    /// How usual it is for a message to close as this one does.
    Bits closing(const ParseState& parsed) const {
        return parsed.closing() == 2 || !start_.closes_with_blank_line || is_bare() ? 0
                                                                                    : weights::no_closing_blank_line;
    }

    void take(Path& path, std::string_view bytes) {
        const bool had_length = path.parsed.stated_end().has_value();
        Bits evidence = path.parsed.feed(bytes);
        // A Content-Length that lies after a join will match whether or not the join is right.
        if (!had_length && path.parsed.stated_end() && start_.length == 0)
            evidence -= expected_.length_match(expected_.claims(path.parsed).back());
        path.score += path.crossed ? evidence : 0;
        path.piece = hypotheses_.extend(path.piece, path.at, bytes);
        path.at += bytes.size();
        effort_ += bytes.size();
    }

    /// Takes the rest of the path's block, and adds the path to `survivors` if the message may go on after it.
    void advance(Path path, std::vector<Path>& survivors) {
        const std::uint64_t boundary = space_.geometry.next_boundary(path.at);
        const Run rest{path.at, std::min(boundary - path.at, with_.unclaimed.free().rest_of_run(path.at))};
        const Pages::View view = with_.scorer.pages().view(rest);
        const bool goes_on = start_.length > 0 ? advance_counted(path, view.text) : advance_text(path, view.text);
        if (!goes_on) return;
        if (path.at == boundary && path.at < space_.source.size() && path.parsed.length() < request_.reach) {
            survivors.push_back(std::move(path));
        } else if (path.at == space_.source.size() && start_.length == 0) {
            end_at_filling(path);
        } else {
            end_cut(path, weights::cut_at_claimed);
        }
    }

    /// For a message whose framing states its length.
    bool advance_counted(Path& path, std::string_view bytes) {
        const std::uint64_t done = path.parsed.length();
        bytes = bytes.substr(0, start_.length - done);
        const std::uint64_t text_end = start_.length - start_.trailer;
        const std::size_t skip =
            std::min<std::uint64_t>(bytes.size(), start_.prefix - std::min<std::uint64_t>(start_.prefix, done));
        const std::string_view text = bytes.substr(0, text_end - std::min(text_end, done)).substr(skip);
        if (const std::size_t length = text_length(text, path.at + skip); length < text.size()) {
            Path stopped = path;
            take(stopped, bytes.substr(0, skip + length));
            end_cut(stopped, weights::cut_at_binary);
            path.score += jumps_ ? weights::binary_in_record : 0;
        }
        // Only a checksum can show that other records are content, and straight ahead it has been tried. Without a
        // bound, records that each claim the whole disk would each be followed through it.
        for (const MessageStart& other : space_.starts_in({path.at + skip, text.size()})) {
            if (other.carver != start_.carver || ++path.enclosed <= (jumps_ ? 0 : most_enclosed)) continue;
            take(path, bytes.substr(0, other.offset - path.at));
            end_cut(path, weights::cut_at_enclosed_record);
            return false;
        }
        take(path, bytes);
        if (path.parsed.length() < start_.length) return true;

        Hypotheses::Ending ending{path.piece, path.score, true, path.at, expected_.claims(path.parsed).front()};
        if (++checksums_ <= most_checksums) {
            const Buffer stored = read_back(path.piece);
            ending.checksum_matches = proven_ = carver().checksum_matches(stored).value_or(false);
        }
        const auto ends = sightings_in(space_.ends, {path.at, 1});
        const bool closed =
            std::ranges::any_of(ends, [&](const MessageEnd& end) { return end.length == start_.length; });
        // A failed checksum is far likelier to mean a wrong join than a damaged message.
        ending.whole = proven_ || (jumps_ && hypotheses_.runs_of(path.piece).size() == 1) || !path.crossed;
        if (proven_) {
            ending.score = std::max(ending.score, hypotheses_.best_score()) + weights::checksum_proof;
        } else {
            ending.score += closed                                ? weights::closed_by_footer
                            : space_.start_at(path.at) != nullptr ? weights::closed_by_start
                                                                  : weights::closed_by_nothing;
        }
        hypotheses_.add(ending);
        return false;
    }

    Buffer read_back(std::uint32_t piece) {
        Buffer stored;
        for (const Run& run : hypotheses_.runs_of(piece)) {
            const Pages::View view = with_.scorer.pages().view(run);
            stored.insert(stored.end(), view.text.begin(), view.text.end());
        }
        return stored;
    }

    /// For a message that ends where the next one starts, or where mail stops.
    bool advance_text(Path& path, std::string_view bytes) {
        const std::uint64_t origin = path.at;
        std::string_view text = bytes.substr(0, text_length(bytes, origin));
        const bool stops = text.size() < bytes.size();
        const std::uint64_t last = std::min(origin + text.size() + 1, space_.geometry.next_boundary(origin));
        for (const MessageStart& next : space_.starts_in(run_between(origin, last))) {
            if (next.offset == start_.offset) continue;
            take(path, bytes.substr(path.at - origin, next.offset - path.at));
            if (!meet(path, next)) return false;
        }
        const bool zeros =
            stops && bytes[text.size()] == '\0' && bytes.substr(text.size(), 4).find_first_not_of('\0') == bytes.npos;
        if (stops && !zeros)
            text = text.substr(0, std::max(without_junk(text, origin, start_.line_end), path.at - origin));
        take(path, text.substr(path.at - origin));
        if (!stops) return true;
        if (zeros && path.at % sector_size != 0) {
            const std::string_view filling = bytes.substr(text.size(), sector_size - path.at % sector_size);
            if (!space_.is_file && filling.find_first_not_of('\0') == bytes.npos && may_end_in_line(path.parsed)) {
                end_whole(path, weights::ends_in_line_at_filling, path.parsed.length());
                end_cut(path, weights::cut_though_finished);
            } else {
                end_at_filling(path);
            }
        } else {
            end_cut(path, weights::cut_at_binary);
            const Bits by_chance = path.at % sector_size == 0   ? weights::ends_at_binary_sector
                                   : path.parsed.closing() == 2 ? 0
                                                                : weights::ends_at_binary_unclosed;
            if (path.parsed.at_line_start()) end_whole(path, by_chance + closing(path.parsed), path.parsed.length());
        }
        return false;
    }

    /// Zeros up to the end of a sector close a file.
    void end_at_filling(const Path& path) {
        if (path.parsed.at_line_start())
            end_whole(path, closing(path.parsed) + weights::ends_at_filling, path.parsed.length());
        end_cut(path, path.parsed.at_line_start() ? weights::cut_though_finished : weights::cut_in_line_at_filling);
    }

    /// Whether a file that stops here may just lack its last line end.
    bool may_end_in_line(const ParseState& parsed) const {
        if (parsed.at_line_start() || !parsed.in_body() || parsed.stated_end() > parsed.length()) return false;
        if (!is_bare() && carver().could_start(as_bytes(parsed.open_line()), start_.style)) return false;
        if (is_blank(parsed.open_line().back())) return false;
        ParseState ended = parsed;
        ended.feed("\n");
        return !ended.in_multipart();
    }

    /// Ends the message at another's start, and says whether that start may also be part of its content.
    bool meet(Path& path, const MessageStart& next) {
        const ParseState& parsed = path.parsed;
        if (!parsed.at_line_start() || next.carver != start_.carver) {
            if (is_bare() && parsed.at_line_start()) {
                end_whole(path, 0, parsed.length());
            } else {
                end_cut(path, weights::cut_at_start);
            }
            if (next.carver != start_.carver || !parsed.in_multipart()) return false;
            path.passed_at = parsed.delimiters();
            path.score += weights::start_in_multipart;
            return path.score > hypotheses_.best_score() - weights::hopeless_past_start;
        }
        Bits order = path.crossed && jumps_ ? with_.unclaimed.succession(start_, next) : 0;
        // A jump was made for the sake of its goal; to come upon the right one straight ahead says more.
        if (order > 0 && next.offset == start_.offset + parsed.length()) order *= weights::met_unsought;
        end_whole(path, closing(parsed) + order, parsed.length());
        const std::uint64_t stated = parsed.stated_end().value_or(0);
        const bool is_peer =
            !is_bare() && next.style == start_.style && parsed.closing() == 2 && next.time >= start_.time;
        // No message quotes a later one, so a length that reaches past one is wrong.
        const bool counted =
            stated > parsed.length() && stated <= space_.source.size() && !(is_peer && next.time > start_.time);
        if (is_peer && !counted) path.passed_at = parsed.delimiters();

        path.score += parsed.in_multipart() ? weights::start_in_multipart : weights::start_in_body;
        path.crossed = true;
        return (counted || parsed.in_multipart()) &&
               path.score > hypotheses_.best_score() - weights::hopeless_past_start;
    }

    /// Whether the path has all that a message needs. Then no line runs across a break, and only a length or a file's
    /// record can show that text from elsewhere belongs to it.
    bool seems_finished(const Path& path) const {
        const ParseState& parsed = path.parsed;
        if (start_.length > 0 || !start_.closes_with_blank_line || is_bare()) return false;
        if (!parsed.in_body() || parsed.in_multipart() || !parsed.at_line_start() || parsed.closing() < 2) return false;
        return !parsed.body_is_empty() && std::ranges::none_of(expected_.claims(parsed), [&](const LengthClaim& claim) {
            return claim.length > parsed.length();
        });
    }

    /// What it says for a message ending with its block, that the next in time opens another.
    Bits successor_odds(const Path& path) const {
        if (!seems_finished(path)) return 0;
        Bits odds = 0;
        for (const MessageStart* next : with_.unclaimed.at_length(start_, path.parsed.length(), 2)) {
            if (next->time > start_.time || (jumps_ && next->offset != start_.offset))
                odds = std::max(odds, weights::met_unsought * with_.unclaimed.succession(start_, *next));
        }
        return odds;
    }

    /// The endings of a path that goes no further than its block.
    void end_at_break(Path path) {
        end_cut(path, weights::rest_is_lost);
        if (start_.length > 0) return;
        const std::string fragment(path.parsed.open_line());
        if (fragment.empty()) {
            const Bits by_chance =
                start_.closes_with_blank_line ? weights::ends_with_block : weights::ends_with_block_unmarked;
            end_whole(path, closing(path.parsed) + by_chance + successor_odds(path), path.parsed.length());
        } else if (!is_bare() && path.parsed.in_body() && carver().could_start(as_bytes(fragment), start_.style)) {
            // The next separator is cut in two. The more of it there is, the surer that is.
            path.piece = hypotheses_.without_last(path.piece, fragment.size());
            path.crossed = true;
            const Bits evidence = std::min(weights::most_cut_separator,
                                           weights::cut_separator +
                                               weights::cut_separator_per_byte * static_cast<float>(fragment.size())) +
                                  (start_.closes_with_blank_line ? 0.0F : weights::cut_separator_unmarked);
            end_whole(path, closing(path.parsed) + evidence, path.parsed.length() - fragment.size());
        }
    }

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
        if (start_.length > 0 || !carver().could_start(as_bytes(fragment), start_.style)) return false;
        return carver().start_at(as_bytes(std::string(fragment) + with_.scorer.after(block).text)).has_value();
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
            successor_odds(path) > weights::only_next_in_time)
            continuity = std::min(continuity, 0.0F);
        const std::size_t first = moves.size();
        if (continuity > JoinScorer::impossible / 2) moves.push_back({&path, path.at, continuity});
        // A path that is far behind and has no length to meet cannot catch up.
        const Bits behind = hypotheses_.best_score() - path.score;
        const bool in_reach = behind < (expected_.claims(path.parsed).empty() ? weights::hopeless_search
                                                                              : weights::hopeless_search_with_length);
        const bool may_go_on = !seems_finished(path) || space_.recorded_after(path.at);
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
        end_at_break(path);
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
        effort_ += length;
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
                                      path.at, path.parsed.known_delimiters()},
                                     jumps_);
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
        end_cut(along(path, sure, ways->period), weights::rest_is_lost);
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
            if (survivors.size() == width || proven_ || move.score < floor) break;
            Path path = *move.path;
            path.at = move.to;
            path.score = move.score;
            path.crossed = true;
            if (expected_.overrun(path.parsed,
                                  path.parsed.length() - std::min<std::uint64_t>(path.parsed.length(), 64 * kibibyte)) <
                weights::hopeless_overrun)
                continue;
            advance(std::move(path), survivors);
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
                    .effort = effort_,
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
    bool proven_ = false;
    std::uint64_t effort_ = 0;
    std::size_t checksums_ = 0;
    std::uint64_t joins_ = 0;
    bool out_of_budget_ = false;
};

}  // namespace

Trace trace(const Tracing& tracing, const TraceRequest& request, bool jumps) {
    tracing.scorer.trim_cache();
    return Tracer(tracing, request, jumps).run();
}

}  // namespace mailcarve
