#include "engine/rebuild/attachments/attachment_search.hpp"

#include <libdeflate.h>

#include <deque>
#include <queue>
#include <utility>

#include "engine/base/hash.hpp"
#include "engine/base/text.hpp"
#include "engine/proofs/file_checks.hpp"
#include "engine/rebuild/budget.hpp"
#include "engine/rebuild/weights.hpp"

// A best-first search over pieces. What a prover has confirmed is never tried again.
namespace mailcarve {
namespace {

/// Before a check fails, the blocks after a hidden break read well for a while.
constexpr std::size_t most_blocks_back = 10;

/// The pieces of a way, the last first.
struct Pieces {
    std::shared_ptr<const Pieces> earlier;
    Run run;
};

/// A way as far as a block boundary.
struct Cursor {
    Cursor(Base64Lines start, std::unique_ptr<FileProver> first, std::uint64_t boundary)
        : lines(start), prover(std::move(first)), piece{boundary, 0} {}

    Cursor copy() const {
        Cursor other = *this;
        if (prover) other.prover = prover->copy();
        return other;
    }
    void prove(Bytes bytes) {
        if (prover) prover->feed(bytes);
        if (standing().is_abandoned) prover.reset();
        if (prover) file_hash.update(bytes);
        decoded += bytes.size();
    }
    Standing standing() const { return prover ? prover->standing() : Standing(); }

    Base64Lines lines;
    std::shared_ptr<FileProver> prover;
    Hasher file_hash{"sha256"};  ///< kept up only while there is a prover
    std::shared_ptr<const Pieces> earlier;
    Run piece;
    std::uint64_t length = 0;
    std::uint64_t decoded = 0;
    std::uint64_t last_jump = 0;  ///< among the decoded bytes
    Bits odds = 0;                ///< of the jumps that are not confirmed
    std::uint32_t content = 0;
};

Runs runs_of(const Cursor& cursor) {
    Runs runs;
    if (cursor.piece.length > 0) runs.push_back(cursor.piece);
    for (const Pieces* piece = cursor.earlier.get(); piece != nullptr; piece = piece->earlier.get())
        runs.push_back(piece->run);
    std::ranges::reverse(runs);
    return runs;
}

bool holds(const Cursor& cursor, std::uint64_t block) {
    for (const Pieces* piece = cursor.earlier.get(); piece != nullptr; piece = piece->earlier.get()) {
        if (piece->run.contains(block)) return true;
    }
    return cursor.piece.contains(block);
}

enum class Delimited : std::uint8_t { own_delimiter, unknown, other_delimiter };

Delimited delimited_by(std::string_view after_end, const std::vector<std::string>& delimiters) {
    after_end.remove_prefix(std::min(after_end.find_first_not_of("\r\n"), after_end.size()));
    if (delimiters.empty()) return Delimited::unknown;
    for (const std::string& delimiter : delimiters) {
        if (after_end.starts_with(delimiter)) return Delimited::own_delimiter;
        if (delimiter.starts_with(after_end)) return Delimited::unknown;
    }
    return Delimited::other_delimiter;
}

class Search {
public:
    Search(const Space& space, const RunSet& free, const Base64Blocks* blocks, const AttachmentStart& start)
        : space_(space), free_(free), blocks_(blocks), start_(start), pages_(space, 0) {}

    /// Reads on with no prover and no jump. If that leads to the message's own delimiter, nothing need be decoded.
    AttachmentWays straight(Cursor cursor) {
        result_.period = cursor.lines.position().period();
        for (std::optional<std::string_view> after_end; !after_end;) {
            const std::uint64_t block = cursor.piece.end();
            const Pages::View view = view_of(block);
            Base64Lines lines = cursor.lines;
            const Base64Lines::Step step = lines.feed(view.text, nullptr);
            after_end = step.after_end;
            if (step.fits && !after_end && view.text.size() == space_.geometry.size) {
                cursor.lines = lines;
                advance(cursor, view.text);
                continue;
            }
            // Lines that change their width, or text that a list has added, are for the caller to judge.
            const bool fits_in_part = Base64Lines(cursor.lines).feed(view.text.substr(0, result_.period), nullptr).fits;
            if (!view.text.empty() && (step.fits || fits_in_part)) {
                const Delimited closing =
                    after_end ? delimited_by(*after_end, start_.delimiters) : Delimited::other_delimiter;
                const Bits odds = closing == Delimited::own_delimiter ? weights::attachment_proved
                                  : closing == Delimited::unknown     ? weights::straight_to_an_end
                                                                      : weights::straight_to_a_foreign_end;
                result_.whole.push_back({runs_of(cursor), block, odds, cursor.content});
            }
            break;
        }
        result_.sure = {runs_of(cursor), 0, 0, cursor.content};
        return std::move(result_);
    }

    AttachmentWays run(Cursor first) {
        result_.period = first.lines.position().period();
        walk(std::move(first), true);
        while (!waiting_.empty() && !proved_ && result_.whole.size() < budget::ways_per_attachment) {
            if (effort_ > budget::least_base64_read + budget::base64_read_factor * furthest_) {
                result_.ran_out = true;
                break;
            }
            const Move move = waiting_.top();
            waiting_.pop();
            if (move.from->decoded < confirmed_ || move.odds < best_way_ + weights::hopeless_way) continue;
            if (move.block) {
                jump(*move.from, *move.block, move.odds);
            } else {
                list_jumps(move.from, move.odds);
            }
        }
        return std::move(result_);
    }

    void remember_proved_file() {
        if (proved_) remember_checks(proved_->file_hash.finish(), *proved_->prover);
    }

private:
    struct Move {
        std::shared_ptr<const Cursor> from;
        std::optional<std::uint64_t> block;  ///< none for a break whose options are not listed yet
        Bits odds = 0;
        std::size_t number = 0;

        bool operator<(const Move& other) const { return std::tie(odds, other.number) < std::tie(other.odds, number); }
    };
    enum class Entered : std::uint8_t { goes_on, ended, failed };

    Pages::View view_of(std::uint64_t block) {
        const std::uint64_t length = std::min(space_.geometry.size, free_.rest_of_run(block));
        return length == 0 ? Pages::View() : pages_.view({block, length});
    }

    static void advance(Cursor& cursor, std::string_view block) {
        constexpr std::size_t telling = 32;
        cursor.piece.length += block.size();
        cursor.length += block.size();
        cursor.content = libdeflate_crc32(cursor.content, block.data(), std::min(block.size(), telling));
    }

    /// Takes the block at the cursor's end. If the lines do not fit, the cursor stays as it was.
    Entered enter(Cursor& cursor) {
        const std::uint64_t block = cursor.piece.end();
        const Pages::View view = view_of(block);
        Base64Lines lines = cursor.lines;
        decoded_.clear();
        const Base64Lines::Step step = lines.feed(view.text, cursor.prover ? &decoded_ : nullptr);
        effort_ += step.fits ? view.text.size() : sector_size;
        if (!step.fits || (!step.after_end && view.text.size() < space_.geometry.size)) return Entered::failed;
        if (step.after_end) {
            end(cursor, delimited_by(*step.after_end, start_.delimiters));
            return Entered::ended;
        }
        cursor.lines = lines;
        cursor.prove(decoded_);
        advance(cursor, view.text);
        return Entered::goes_on;
    }

    /// The cursor stands before the block in which the attachment ends, and `decoded_` has that block's bytes.
    void end(const Cursor& before, Delimited closing) {
        if (closing == Delimited::other_delimiter) return;
        Cursor cursor = before.copy();
        cursor.prove(decoded_);
        const Standing standing = cursor.standing();
        if (cursor.prover && (standing.is_contradicted || !standing.is_finished)) return;
        AttachmentWay way{runs_of(cursor), cursor.piece.end(), cursor.odds, cursor.content};
        const bool is_own = closing == Delimited::own_delimiter;
        if (cursor.prover && (standing.confirmed > cursor.last_jump || is_own)) {
            way.odds = weights::attachment_proved;
            way.proof = cursor.prover->kind();
            proved_ = std::move(cursor);
            result_.whole.clear();
        } else if (is_own) {
            // Where the last piece lies says nothing, once it is known to be this message's.
            way.odds = odds_before_jump_ + weights::own_last_piece;
        } else if (!start_.delimiters.empty()) {
            way.odds += weights::straight_to_a_foreign_end;
        }
        best_way_ = std::max(best_way_, std::min<Bits>(way.odds, 0));
        result_.whole.push_back(std::move(way));
    }

    /// Reads straight on for as long as that goes, and leaves moves for the breaks that may lie on the way.
    void walk(Cursor cursor, bool is_first) {
        std::deque<std::shared_ptr<const Cursor>> passed;
        Entered entered = Entered::goes_on;
        bool is_confirmed = is_first;
        while (entered == Entered::goes_on && !cursor.standing().is_contradicted) {
            const Standing standing = cursor.standing();
            if (standing.confirmed > cursor.last_jump) {
                is_confirmed = true;
                cursor.odds = odds_before_jump_ = 0;
                confirmed_ = std::max(confirmed_, standing.confirmed);
            }
            passed.push_back(std::make_shared<const Cursor>(cursor.copy()));
            if (passed.size() > most_blocks_back) passed.pop_front();
            const std::optional<std::uint64_t> recorded = space_.recorded_after(cursor.piece.end());
            if (recorded && recorded != cursor.piece.end()) break;
            entered = holds(cursor, cursor.piece.end()) ? Entered::failed : enter(cursor);
        }
        if (passed.empty()) return;
        furthest_ = std::max(furthest_, passed.back()->length);
        const bool stops_cleanly = !cursor.standing().is_contradicted;
        if (is_confirmed) keep_as_sure(stops_cleanly ? *passed.back() : *passed.front());
        if (entered == Entered::ended && proved_) return;
        if (stops_cleanly) {
            wait(passed.back(), std::nullopt, cursor.odds + (entered == Entered::ended ? weights::hidden_break : 0));
            passed.pop_back();
        }
        if (cursor.prover == nullptr || (!is_confirmed && cursor.odds < 0)) return;
        for (const auto& earlier : passed) wait(earlier, std::nullopt, earlier->odds + weights::hidden_break);
    }

    void keep_as_sure(const Cursor& cursor) {
        if (cursor.length <= total_length(result_.sure.runs)) return;
        result_.sure = {runs_of(cursor), 0, 0, cursor.content, cursor.prover ? cursor.prover->kind() : ""};
    }

    void wait(const std::shared_ptr<const Cursor>& from, std::optional<std::uint64_t> block, Bits odds) {
        if (odds > weights::hopeless_way) waiting_.push({from, block, odds, ++moves_});
    }

    void list_jumps(const std::shared_ptr<const Cursor>& from, Bits odds) {
        const std::uint64_t boundary = from->piece.end();
        if (const std::optional<std::uint64_t> recorded = space_.recorded_after(boundary);
            recorded && recorded != boundary)
            wait(from, recorded, odds + weights::own_last_piece);
        for (const auto& [block, own_odds] :
             blocks_->after(boundary, from->lines.position(), from->prover != nullptr)) {
            if (!holds(*from, block)) wait(from, block, odds + own_odds);
        }
    }

    void jump(const Cursor& from, std::uint64_t block, Bits odds) {
        Cursor cursor = from;
        if (cursor.piece.length > 0)
            cursor.earlier = std::make_shared<const Pieces>(Pieces{cursor.earlier, cursor.piece});
        cursor.piece = {block, 0};
        cursor.last_jump = cursor.decoded;
        odds_before_jump_ = std::exchange(cursor.odds, odds);
        // Most options fail on their lines, before a copy of the prover is worth making.
        effort_ += sector_size;
        if (!Base64Lines(cursor.lines).feed(view_of(block).text.substr(0, sector_size), nullptr).fits) return;
        cursor = cursor.copy();
        if (enter(cursor) == Entered::goes_on) walk(std::move(cursor), false);
    }

    const Space& space_;
    const RunSet& free_;
    const Base64Blocks* blocks_;
    const AttachmentStart& start_;
    Pages pages_;
    Buffer decoded_;
    std::priority_queue<Move> waiting_;
    std::size_t moves_ = 0;
    AttachmentWays result_;
    std::optional<Cursor> proved_;
    Bits odds_before_jump_ = 0;
    Bits best_way_ = -1000;
    std::uint64_t confirmed_ = 0;
    std::uint64_t effort_ = 0;
    std::uint64_t furthest_ = 0;
};

bool is_settled(const AttachmentWays& ways) {
    return ways.whole.size() == 1 && ways.whole.front().odds >= weights::attachment_proved;
}

}  // namespace

void AttachmentSearch::begin_round() {
    if (!blocks_) blocks_.emplace(space_, free_, threads_);
    if (!openings_) openings_.emplace(space_, free_);
    blocks_->begin_round(free_);
    if (!off_.contains(attachment_copy_kind)) blocks_->consult_copies(unsettled_openings_, threads_);
    std::erase_if(known_, [&](const auto& entry) {
        const std::optional<AttachmentWays>& ways = entry.second.ways;
        if (!ways || !is_settled(*ways)) return true;
        const auto is_free = [&](const Run& run) { return free_.rest_of_run(run.offset) >= run.length; };
        return !std::ranges::all_of(ways->whole.front().runs, is_free);
    });
}

std::optional<AttachmentWays> AttachmentSearch::follow(const AttachmentStart& start, bool jumps) const {
    const std::optional<LinePosition> position = position_of_first_line(start.text);
    if (!position) return std::nullopt;
    Base64Lines lines(*position);
    Buffer opening;
    if (const Base64Lines::Step step = lines.feed(start.text, &opening); !step.fits || step.after_end)
        return std::nullopt;

    const auto straight = [&] {
        AttachmentWays ways = Search(space_, free_, nullptr, start).straight({lines, nullptr, start.boundary});
        if (const std::optional<std::uint64_t> known_by = Copies::opening_of(opening); known_by && !is_settled(ways)) {
            const std::lock_guard lock(mutex_);
            unsettled_openings_.insert(*known_by);
        }
        return ways;
    };
    if (!jumps || !blocks_) return straight();

    Searched& known = entry_for(start);
    const std::lock_guard lock(known.searching);
    if (known.ways) return known.ways;
    AttachmentWays ways = straight();
    if (!is_settled(ways)) {
        Cursor first{lines, prover_for(opening, off_), start.boundary};
        first.prove(opening);
        if (first.standing().is_contradicted) first.prover.reset();
        Search search(space_, free_, &*blocks_, start);
        AttachmentWays found = search.run(std::move(first));
        if (off_.empty()) search.remember_proved_file();
        // A file may have been broken before it was sent.
        if (found.whole.empty()) found.whole = std::move(ways.whole);
        ways = std::move(found);
    }
    return known.ways = std::move(ways);
}

AttachmentSearch::Searched& AttachmentSearch::entry_for(const AttachmentStart& start) const {
    const std::lock_guard lock(mutex_);
    return known_[{start.offset, start.boundary, start.delimiters}];
}

}  // namespace mailcarve
