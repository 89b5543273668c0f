#include "engine/rebuild/tracer.hpp"

#include <cmath>

#include "engine/base/text.hpp"
#include "engine/rebuild/accounts.hpp"
#include "engine/rebuild/expectations.hpp"

// A beam search over blocks. Scores are in bits, against the account that blocks go on as they lie on the disk: to
// leave a block's neighbour, or to enter a block from elsewhere, costs the bond that is broken.
namespace mailcarve {
namespace {

constexpr Bits rest_is_lost = -3;  // given a break
constexpr Bits hopeless = 18;      // behind the best account
constexpr Bits next_in_time = 6;   // what only the very next separator in time scores
constexpr Bits checksum_proof = 60;
constexpr std::size_t most_checksums = 2000;
constexpr std::size_t most_enclosed = 8;

struct Path {
    Trail trail;
    std::uint32_t piece = Accounts::root;
    std::uint64_t at = 0;  // the next byte on the disk
    Bits score = 0;
    std::size_t enclosed = 0;  // starts of others within a stated length
    bool crossed = false;      // a block boundary: before that, nothing can be out of place
    // The count of delimiters at which it passed a start that only a MIME part can hold.
    std::optional<std::uint64_t> passed_at;

    /// Until its multipart goes on, such a path is no account of the message.
    bool awaits_delimiter() const { return passed_at == trail.delimiters(); }
};

struct Move {
    const Path* path;
    std::uint64_t to;
    Bits score;
};

class Tracer {
public:
    Tracer(const Tracing& tracing, const Head& head, bool jumps)
        : with_(tracing),
          space_(tracing.space),
          head_(head),
          start_(head.start),
          jumps_(jumps),
          expected_(tracing, head.start) {}

    Trace run() {
        std::vector<Path> beam;
        advance({Trail(start_), Accounts::root, start_.offset}, beam);
        if (head_.second_block && !beam.empty()) {
            Path path = std::move(beam.back());
            beam.clear();
            path.at = head_.second_block.value_or(0);
            advance(std::move(path), beam);
        }
        if (!beam.empty()) expected_.consult_indexes(beam.front().trail);
        while (!beam.empty() && !proven_) beam = step(beam);
        return conclude();
    }

private:
    bool is_bare() const { return start_.certainty != Certainty::framed; }
    const MessageCarver& carver() const { return *with_.carvers.messages[start_.carver]; }

    void end_whole(const Path& path, Bits evidence, std::uint64_t length) {
        if (path.awaits_delimiter()) return;
        Accounts::Ending ending{path.piece, path.score + evidence, true, path.at - (path.trail.length() - length)};
        float doubt = 1;
        for (const LengthClaim& claim : expected_.claims(path.trail)) {
            if (claim.source == LengthClaim::Source::content_length) ending.content_length_right = claim.allows(length);
            if (claim.allows(length) && (!ending.length || claim.chance > ending.length->chance)) ending.length = claim;
            doubt = std::min(doubt, 1 - claim.chance);
        }
        if (path.crossed) {
            ending.score += ending.length ? expected_.landing(*ending.length) : std::log2(doubt);
            ending.score += path.trail.in_multipart() ? -8.0F : path.trail.closed_multipart() ? 5.0F : 0.0F;
            ending.score += path.trail.in_body() ? 0.0F : -6.0F;
            ending.contradicted = !ending.length && doubt < 0.05F;
        } else if (path.trail.in_multipart()) {
            ending.score -= 4;
        }
        accounts_.add(ending);
    }

    void end_cut(const Path& path, Bits evidence) {
        if (path.awaits_delimiter()) return;
        accounts_.add({path.piece, path.score + evidence + expected_.overrun(path.trail, path.trail.length())});
    }

    /// How usual it is for a message to close as this one does.
    Bits closing(const Trail& trail) const { return trail.closing() == 2 || start_.flattened || is_bare() ? 0 : -3; }

    void take(Path& path, std::string_view bytes) {
        const bool had_length = path.trail.stated_end().has_value();
        Bits evidence = path.trail.feed(bytes);
        // A Content-Length that lies after a join will land whether or not the join is right.
        if (!had_length && path.trail.stated_end() && start_.length == 0)
            evidence -= expected_.landing(expected_.claims(path.trail).back());
        path.score += path.crossed ? evidence : 0;
        path.piece = accounts_.extend(path.piece, path.at, bytes);
        path.at += bytes.size();
        effort_ += bytes.size();
    }

    /// Takes the rest of the path's block, and adds the path to `survivors` if the message may go on after it.
    void advance(Path path, std::vector<Path>& survivors) {
        const std::uint64_t boundary = space_.geometry.next_boundary(path.at);
        const Run rest{path.at, std::min(boundary - path.at, with_.board.free().rest_of_run(path.at))};
        const Pages::View view = with_.seams.pages().view(rest);
        const bool goes_on = start_.length > 0 ? advance_counted(path, view.text) : advance_text(path, view.text);
        if (!goes_on) return;
        if (path.at == boundary && path.at < space_.source.size() && path.trail.length() < head_.reach) {
            survivors.push_back(std::move(path));
        } else if (path.at == space_.source.size() && start_.length == 0) {
            end_at_filling(path);
        } else {
            end_cut(path, -3);
        }
    }

    /// For a message whose framing states its length.
    bool advance_counted(Path& path, std::string_view bytes) {
        const std::uint64_t done = path.trail.length();
        bytes = bytes.substr(0, start_.length - done);
        const std::uint64_t text_end = start_.length - start_.trailer;
        const std::size_t skip =
            std::min<std::uint64_t>(bytes.size(), start_.prefix - std::min<std::uint64_t>(start_.prefix, done));
        const std::string_view text = bytes.substr(0, text_end - std::min(text_end, done)).substr(skip);
        if (const std::size_t length = text_length(text, path.at + skip); length < text.size()) {
            Path stopped = path;
            take(stopped, bytes.substr(0, skip + length));
            end_cut(stopped, -4);
            path.score -= jumps_ ? 12 : 0;
        }
        // Only a checksum can show that other records are content, and straight ahead it has been tried. Without a
        // bound, records that each claim the whole disk would each be followed through it.
        for (const MessageStart& other : space_.starts_in({path.at + skip, text.size()})) {
            if (other.carver != start_.carver || ++path.enclosed <= (jumps_ ? 0 : most_enclosed)) continue;
            take(path, bytes.substr(0, other.offset - path.at));
            end_cut(path, -8);
            return false;
        }
        take(path, bytes);
        if (path.trail.length() < start_.length) return true;

        Accounts::Ending ending{path.piece, path.score, true, path.at, expected_.claims(path.trail).front()};
        if (++checksums_ <= most_checksums) {
            const Buffer stored = read_back(path.piece);
            ending.checksum_matches = proven_ = carver().checksum_matches(stored).value_or(false);
        }
        const auto ends = sightings_in(space_.ends, {path.at, 1});
        const bool closed =
            std::ranges::any_of(ends, [&](const MessageEnd& end) { return end.length == start_.length; });
        // A failed checksum is far likelier to mean a wrong join than a damaged message.
        ending.whole = proven_ || (jumps_ && accounts_.runs_of(path.piece).size() == 1) || !path.crossed;
        if (proven_) {
            ending.score = std::max(ending.score, accounts_.best_score()) + checksum_proof;
        } else {
            ending.score += closed ? 14.0F : space_.start_at(path.at) != nullptr ? 8.0F : -10.0F;
        }
        accounts_.add(ending);
        return false;
    }

    Buffer read_back(std::uint32_t piece) {
        Buffer stored;
        for (const Run& run : accounts_.runs_of(piece)) {
            const Pages::View view = with_.seams.pages().view(run);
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
            if (!space_.is_file && filling.find_first_not_of('\0') == bytes.npos && may_end_in_line(path.trail)) {
                end_whole(path, -3, path.trail.length());
                end_cut(path, -8);
            } else {
                end_at_filling(path);
            }
        } else {
            end_cut(path, -4);
            const Bits by_chance = path.at % sector_size == 0 ? -4 : path.trail.closing() == 2 ? 0 : -2;
            if (path.trail.at_line_start()) end_whole(path, by_chance + closing(path.trail), path.trail.length());
        }
        return false;
    }

    /// Zeros up to the end of a sector close a file.
    void end_at_filling(const Path& path) {
        if (path.trail.at_line_start()) end_whole(path, closing(path.trail) - 1, path.trail.length());
        end_cut(path, path.trail.at_line_start() ? -8 : -5);
    }

    /// Whether a file that stops here may just lack its last line end.
    bool may_end_in_line(const Trail& trail) const {
        if (trail.at_line_start() || !trail.in_body() || trail.stated_end() > trail.length()) return false;
        if (!is_bare() && carver().could_start(as_bytes(trail.open_line()), start_.style)) return false;
        if (is_blank(trail.open_line().back())) return false;
        Trail ended = trail;
        ended.feed("\n");
        return !ended.in_multipart();
    }

    /// Ends the message at another's start, and says whether that start may also be part of its content.
    bool meet(Path& path, const MessageStart& next) {
        const Trail& trail = path.trail;
        if (!trail.at_line_start() || next.carver != start_.carver) {
            if (is_bare() && trail.at_line_start()) {
                end_whole(path, 0, trail.length());
            } else {
                end_cut(path, -5);
            }
            if (next.carver != start_.carver || !trail.in_multipart()) return false;
            path.passed_at = trail.delimiters();
            path.score -= 0.5F;
            return path.score > accounts_.best_score() - 12;
        }
        Bits order = path.crossed && jumps_ ? with_.board.succession(start_, next) : 0;
        // A jump was made for the sake of its goal; to come upon the right one straight ahead says more.
        if (order > 0 && next.offset == start_.offset + trail.length()) order *= 2;
        end_whole(path, closing(trail) + order, trail.length());
        const std::uint64_t stated = trail.stated_end().value_or(0);
        const bool is_peer =
            !is_bare() && next.style == start_.style && trail.closing() == 2 && next.time >= start_.time;
        // No message quotes a later one, so a length that reaches past one is wrong.
        const bool counted =
            stated > trail.length() && stated <= space_.source.size() && !(is_peer && next.time > start_.time);
        if (is_peer && !counted) path.passed_at = trail.delimiters();

        path.score -= trail.in_multipart() ? 0.5F : 2;
        path.crossed = true;
        return (counted || trail.in_multipart()) && path.score > accounts_.best_score() - 12;
    }

    /// Whether the path has all that a message needs. Then no line runs across a break, and only a length or a file's
    /// record can show that text from elsewhere belongs to it.
    bool seems_finished(const Path& path) const {
        const Trail& trail = path.trail;
        if (start_.length > 0 || start_.flattened || is_bare()) return false;
        if (!trail.in_body() || trail.in_multipart() || !trail.at_line_start() || trail.closing() < 2) return false;
        return !trail.body_is_empty() && std::ranges::none_of(expected_.claims(trail), [&](const LengthClaim& claim) {
            return claim.length > trail.length();
        });
    }

    /// What it says for a message ending with its block, that the next in time opens another.
    Bits successor_odds(const Path& path) const {
        if (!seems_finished(path)) return 0;
        Bits odds = 0;
        for (const MessageStart* next : with_.board.at_length(start_, path.trail.length(), 2)) {
            if (next->time > start_.time || (jumps_ && next->offset != start_.offset))
                odds = std::max(odds, 2 * with_.board.succession(start_, *next));
        }
        return odds;
    }

    /// The endings of a path that goes no further than its block.
    void end_at_break(Path path) {
        end_cut(path, rest_is_lost);
        if (start_.length > 0) return;
        const std::string stub(path.trail.open_line());
        if (stub.empty()) {
            const Bits by_chance = start_.flattened ? -8.0F : -5.0F;
            end_whole(path, closing(path.trail) + by_chance + successor_odds(path), path.trail.length());
        } else if (!is_bare() && path.trail.in_body() && carver().could_start(as_bytes(stub), start_.style)) {
            // The next separator is cut in two. The more of it there is, the surer that is.
            path.piece = accounts_.without_last(path.piece, stub.size());
            path.crossed = true;
            const Bits evidence =
                std::min(3.0F, 1.5F * static_cast<float>(stub.size()) - 6) + (start_.flattened ? -1.0F : 0.0F);
            end_whole(path, closing(path.trail) + evidence, path.trail.length() - stub.size());
        }
    }

    /// The odds, beside those of the other ways on, that the goal's tail is the message's but what lies between is
    /// gone.
    std::optional<Bits> gap_odds(const Path& path, const Goal& goal) {
        const std::uint64_t tail = with_.doors.sure_start(goal.end, start_.trailer);
        const std::uint64_t kept = path.trail.length() + (goal.end - tail);
        if (tail == goal.end || tail == path.at || (goal.claim && kept >= goal.length)) return std::nullopt;
        const bool on_boundary = space_.geometry.phase(tail) == 0;
        return rest_is_lost - 4 +
               (on_boundary ? with_.seams.same_words(path.at, tail) - with_.doors.entry_cost(tail) : 0);
    }

    void end_with_gap(const Path& path, const Goal& goal, Bits odds) {
        if (path.awaits_delimiter()) return;
        Bits score = path.score + odds;
        if (const MessageStart* next = space_.start_at(goal.end)) score += with_.board.succession(start_, *next);
        std::optional<LengthClaim> claim = goal.claim;
        if (claim) {
            // A hole that was overwritten leaves the two ends as far apart as ever.
            const bool in_place = goal.end == start_.offset + goal.length;
            score += expected_.landing(*claim) + (start_.length > 0 ? 5.0F : in_place ? 2.0F : 0.0F);
            claim->length = goal.length;
        }
        accounts_.add({path.piece, score, false, goal.end, claim});
    }

    /// Framing is not text, and says nothing of a seam that falls in it.
    bool in_framing(const Path& path) const {
        const std::uint64_t done = path.trail.length();
        return start_.length > 0 && (done <= start_.prefix || done + start_.trailer >= start_.length);
    }

    /// Whether the block finishes a separator that the path has begun: then the message has ended before it.
    bool completes_start(const Path& path, std::uint64_t block) {
        const std::string_view stub = path.trail.open_line();
        if (start_.length > 0 || !carver().could_start(as_bytes(stub), start_.style)) return false;
        return carver().start_at(as_bytes(std::string(stub) + with_.seams.after(block).text)).has_value();
    }

    void add_jumps(const Path& path, const std::vector<Goal>& goals, std::vector<Move>& moves) {
        const Runs used = accounts_.runs_of(path.piece);
        for (const Door& door : expected_.doors(path.at, path.trail, goals)) {
            const auto holds_door = [&](const Run& run) { return run.contains(door.offset); };
            if (door.offset == path.at || space_.geometry.phase(door.offset) != 0) continue;
            if (!with_.board.free().contains(door.offset) || std::ranges::any_of(used, holds_door)) continue;
            Bits score = door.prior;
            if (!in_framing(path)) {
                score += with_.seams.join(path.at, door.offset) - with_.doors.entry_cost(door.offset);
                if (score < -hopeless || completes_start(path, door.offset)) continue;
            }
            moves.push_back({&path, door.offset, score});
        }
    }

    /// Lists the ways on from a path's block, and ends it in the ways that go no further. Their chances add up to
    /// one, so that a path cannot gain by wandering through joins that are good, but belong to other files.
    void branch(Path& path, std::vector<Move>& moves) {
        const bool open = with_.board.free().contains(path.at) || space_.start_at(path.at) != nullptr;
        // Straight ahead, a checksum will tell; no seam need be judged.
        const bool unjudged = in_framing(path) || (start_.length > 0 && !jumps_);
        Bits bond = !open ? Seams::impossible : unjudged ? 0 : with_.seams.bond(path.at);
        // If the next message in time opens another block, mere neighbourhood does not make this text go on.
        if (space_.start_at(path.at) == nullptr && !space_.recorded_after(path.at) &&
            successor_odds(path) > next_in_time)
            bond = std::min(bond, 0.0F);
        const std::size_t first = moves.size();
        if (bond > Seams::impossible / 2) moves.push_back({&path, path.at, bond});
        // A path that is far behind and has no length to meet cannot catch up.
        const Bits behind = accounts_.best_score() - path.score;
        const bool in_reach = behind < (expected_.claims(path.trail).empty() ? 9 : hopeless + 4);
        const bool may_go_on = !seems_finished(path) || space_.recorded_after(path.at);
        const bool worth_search = jumps_ && bond < 12 && in_reach && may_go_on && ++branchings_ < 4096;
        const std::vector<Goal> goals = worth_search ? expected_.goals(path.trail) : std::vector<Goal>();
        if (worth_search) add_jumps(path, goals, moves);

        float total = std::exp2(rest_is_lost);
        std::vector<std::optional<Bits>> gaps;
        for (const Goal& goal : goals)
            total += std::exp2(gaps.emplace_back(gap_odds(path, goal)).value_or(Seams::impossible));
        for (const Move& move : std::span(moves).subspan(first)) total += std::exp2(move.score);
        if (jumps_ || start_.length == 0) path.score -= std::log2(total);
        for (Move& move : std::span(moves).subspan(first)) move.score += path.score;
        if (path.score < accounts_.best_score() - hopeless - 12) return;
        end_at_break(path);
        for (std::size_t i = 0; i < goals.size(); ++i) {
            if (const std::optional<Bits> odds = gaps[i]) end_with_gap(path, goals[i], *odds);
        }
    }

    std::vector<Path> step(std::vector<Path>& beam) {
        with_.seams.tidy();
        std::vector<Move> moves;
        for (Path& path : beam) branch(path, moves);
        std::ranges::stable_sort(moves, std::greater(), &Move::score);

        // A checksum cannot be fooled, so more is worth trying.
        const std::size_t width = start_.length > 0 ? 24 : 8;
        const Bits floor =
            moves.empty() ? 0 : std::max(moves.front().score - hopeless, accounts_.best_score() - hopeless - 12);
        std::vector<Path> survivors;
        for (const Move& move : std::span(moves).first(std::min(moves.size(), 3 * width))) {
            if (survivors.size() == width || proven_ || move.score < floor) break;
            Path path = *move.path;
            path.at = move.to;
            path.score = move.score;
            path.crossed = true;
            if (expected_.overrun(
                    path.trail, path.trail.length() - std::min<std::uint64_t>(path.trail.length(), 64 * kibibyte)) < -5)
                continue;
            advance(std::move(path), survivors);
        }
        return survivors;
    }

    Trace conclude() {
        const auto [ending, certainty] = accounts_.weigh(head_.certainty_needed);
        Trace trace{.runs = accounts_.runs_of(ending.piece),
                    .whole = ending.whole,
                    .has_end = ending.whole,
                    .certainty = certainty,
                    .score = ending.score,
                    .effort = effort_,
                    .length = ending.length,
                    .content_length_right = ending.content_length_right,
                    .contradicted = ending.contradicted,
                    .checksum_matches = ending.checksum_matches};
        if (!ending.whole && ending.end && jumps_) add_tail(*ending.end, trace);
        if (trace.has_end && ending.end) trace.next = space_.start_at(*ending.end);
        return trace;
    }

    /// Keeps what survives after a hole.
    void add_tail(std::uint64_t end, Trace& trace) {
        Run tail = run_between(with_.doors.sure_start(end, start_.trailer), end);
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
    const Head& head_;
    const MessageStart& start_;
    bool jumps_;
    Accounts accounts_;
    Expectations expected_;
    bool proven_ = false;
    std::uint64_t effort_ = 0;
    std::size_t checksums_ = 0;
    std::size_t branchings_ = 0;
};

}  // namespace

Trace trace(const Tracing& tracing, const Head& head, bool jumps) {
    tracing.seams.tidy();
    return Tracer(tracing, head, jumps).run();
}

}  // namespace mailcarve
