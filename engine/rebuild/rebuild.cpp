#include "engine/rebuild/rebuild.hpp"

#include <deque>
#include <map>
#include <set>
#include <utility>

#include "engine/base/parallel.hpp"
#include "engine/pairing/keys.hpp"
#include "engine/rebuild/cut_starts.hpp"
#include "engine/rebuild/doubts.hpp"
#include "engine/rebuild/explain.hpp"
#include "engine/rebuild/remnants.hpp"
#include "engine/rebuild/weights.hpp"

// The surest messages are settled first, and no other may then use their bytes.
namespace mailcarve {
namespace {

constexpr float unbroken_certainty = 0.75F;
constexpr std::array round_certainties = {0.995F, 0.95F, least_certainty};
constexpr std::size_t batch_size = 1 << 15;

/// Bytes taken in the present round.
class Taken {
public:
    bool overlaps(const Runs& runs) const {
        return std::ranges::any_of(runs, [&](const Run& run) { return first_taken(run) < run.end(); });
    }

    /// The first byte of `run` that is taken, or its end.
    std::uint64_t first_taken(Run run) const {
        const auto after = by_end_.upper_bound(run.offset);
        return after == by_end_.end() ? run.end() : std::clamp(after->second, run.offset, run.end());
    }

    void add(const Runs& runs) {
        for (const Run& run : runs) {
            const auto touching = by_end_.extract(run.offset);
            by_end_[run.end()] = touching ? touching.mapped() : run.offset;
        }
    }

    Runs release() {
        Runs runs;
        runs.reserve(by_end_.size());
        for (const auto& [end, begin] : by_end_) runs.push_back(run_between(begin, end));
        by_end_.clear();
        return runs;
    }

private:
    std::map<std::uint64_t, std::uint64_t> by_end_;
};

struct Attempt {
    TraceRequest request;
    Trace trace;
};

class Rebuilder {
public:
    Rebuilder(const Space& space, const CarverSet& carvers, std::span<const IndexRecord* const> records,
              const RebuildOptions& options)
        : space_(space),
          carvers_(carvers),
          options_(options),
          language_(space, options.threads),
          lengths_(records, space.geometry),
          hashes_(space, options.proofs_off),
          unclaimed_(space),
          attachments_(space, unclaimed_.free(), options.proofs_off, options.threads) {
        for (unsigned worker = 0; worker < options.threads; ++worker)
            scorers_.emplace_back(space, carvers, language_, disorder_, options.threads);
        disorder_ = Disorder(space, scorers_[0]);
        begin_round();
    }

    std::vector<Rebuilt> run() {
        messages_.reserve(space_.framed.size());
        settle_straight();
        if (!open_.empty() || !cut_starts_.empty())
            header_blocks_ = HeaderBlocks(space_, unclaimed_.free(), scorers_[0]);
        for (const float certainty : round_certainties) {
            join_cut_starts();
            // Few messages are left after the first round, and can afford a wider search.
            const bool widens = !std::exchange(is_wide_, true);
            settle_joined(certainty);
            if (widens) unchanged_.clear();
        }
        settle_unbroken();
        settle_by_ends();
        join_cut_starts();
        settle_rest(trace_open());
        settle_bare(Certainty::bare);
        if (options_.tails) settle_tails();
        settle_bare(Certainty::quoted);
        std::ranges::sort(messages_, {}, [](const Rebuilt& message) { return message.runs.front().offset; });
        return std::move(messages_);
    }

private:
    Tracing tracing(unsigned worker = 0) {
        return {space_,         carvers_,         unclaimed_,          lengths_,    hashes_,
                header_blocks_, scorers_[worker], candidates_[worker], attachments_};
    }

    void begin_round() {
        unclaimed_.begin_round(taken_.release());
        candidates_.clear();
        for (JoinScorer& scorer : scorers_) candidates_.emplace_back(space_, unclaimed_, scorer, is_wide_);
        std::erase_if(open_,
                      [&](const TraceRequest& request) { return !unclaimed_.free().contains(request.start.offset); });
    }

    std::vector<Attempt> trace_all(const std::vector<TraceRequest>& requests, bool jumps) {
        std::vector<Attempt> attempts(requests.size());
        for_each_parallel(requests.size(), options_.threads, jumps ? 1 : 32, [&](std::size_t i, unsigned worker) {
            attempts[i] = {requests[i], trace(tracing(worker), requests[i], jumps)};
        });
        std::erase_if(attempts, [](const Attempt& attempt) { return attempt.trace.runs.empty(); });
        return attempts;
    }

    std::uint64_t joins_per_trace(std::uint64_t traces) const {
        const std::uint64_t share = budget::joins_per_round / std::max<std::uint64_t>(traces, 1);
        return std::min(std::max(share, budget::fewest_joins_per_trace), options_.most_joins);
    }

    std::vector<Attempt> trace_open() {
        std::vector<TraceRequest> requests = std::exchange(open_, {});
        for (TraceRequest& request : requests) request.most_joins = joins_per_trace(requests.size());
        std::vector<Attempt> unchanged = std::exchange(unchanged_, {});
        if (unchanged.size() == requests.size()) return unchanged;
        attachments_.begin_round();
        return trace_all(requests, true);
    }

    void keep(Rebuilt message) {
        unchanged_.clear();
        taken_.add(message.runs);
        if (const MessageStart* next = message.next ? space_.start_at(*message.next) : nullptr) {
            const bool whole = message.has_start && !message.has_gap;
            unclaimed_.lead_up_to(*next, whole ? total_length(message.runs) : 1);
        }
        messages_.push_back(std::move(message));
    }

    /// A message needs no headers if it is whole, and another leads up to it or it opens a file that goes on.
    bool is_in_mailbox(const Attempt& attempt) const {
        const auto& [request, trace] = attempt;
        if (request.start.certainty != Certainty::framed || !trace.whole || trace.runs.size() > 1) return false;
        if (trace.runs.front().length <= request.start.prefix + closing_blank_lines) return false;
        const bool opens_mailbox = request.start.offset % sector_size == 0 && trace.next != nullptr &&
                                   trace.next->style == request.start.style;
        return opens_mailbox || !unclaimed_.is_orphan(request.start);
    }

    void keep(const Attempt& attempt) {
        const auto& [request, trace] = attempt;
        const bool framed = request.start.certainty == Certainty::framed;
        if (!trace.checksum_matches && !shows_headers(tracing(), request.start, trace.runs) && !is_in_mailbox(attempt))
            return;
        if (framed && trace.whole && trace.content_length_right) {
            unclaimed_.note_content_length(request.start.style, *trace.content_length_right);
        }
        if (framed && trace.whole && trace.certainty >= straight_certainty)
            hashes_.learn_from(request.start, trace.runs, scorers_[0].pages());
        const std::uint64_t end = trace.runs.back().end();
        if (framed && trace.has_end && trace.next == nullptr && is_cut_start(tracing(), request.start, end)) {
            cut_starts_.push_back({end, request.start});
        }
        // Headers that lead up to a separator lay in a mailbox: their own separator is lost, and perhaps more.
        const bool has_start = framed || (trace.next == nullptr && opens_file(tracing(), request.start));
        std::vector<Join> joins = explain_joins(tracing(), request, trace);
        const bool is_guess = has_doubtful_joins(tracing(), request.start, trace, joins);
        keep({.runs = trace.runs,
              .joins = std::move(joins),
              .next = trace.next != nullptr ? std::optional(trace.next->offset) : std::nullopt,
              .carver = request.start.carver,
              .has_start = has_start,
              .has_end = trace.has_end,
              .has_gap = trace.gap_before.has_value(),
              .contradicted = trace.contradicted,
              .out_of_budget = trace.out_of_budget,
              .is_guess = is_guess});
    }

    /// Text from two mailboxes can read on perfectly where both break in like headers. A length, or the next
    /// separator, gives that away.
    bool ends_as_expected(const Attempt& attempt) const {
        const auto& [request, trace] = attempt;
        if (trace.runs.front().end() <= space_.geometry.next_boundary(request.start.offset)) return true;
        if (trace.length || trace.next == nullptr) return !trace.contradicted;
        return !trace.contradicted && unclaimed_.succession(request.start, *trace.next) >= 0;
    }

    /// Most messages lie in one run, and need no search.
    void settle_straight() {
        std::uint64_t covered = 0;  // a start before here may be part of the message before it
        for (std::size_t first = 0; first < space_.framed.size(); first += batch_size) {
            std::vector<TraceRequest> requests;
            for (std::size_t i = first; i < std::min(first + batch_size, space_.framed.size()); ++i) {
                requests.push_back({space_.framed[i]});
            }
            for (const Attempt& attempt : trace_all(requests, false)) {
                const Trace& trace = attempt.trace;
                const bool sure = trace.whole && trace.certainty >= straight_certainty;
                if (sure && trace.next != nullptr) unclaimed_.note_succession(attempt.request.start, *trace.next);
                const bool enclosed = attempt.request.start.offset < covered;
                if (trace.whole && !enclosed) covered = trace.runs.front().end();
                if (!sure || enclosed || !ends_as_expected(attempt)) {
                    open_.push_back(attempt.request);
                } else {
                    keep(attempt);
                }
            }
        }
        begin_round();
    }

    /// Two different messages that want the same bytes with about equal right both go without.
    static std::vector<bool> find_ties(const std::vector<Attempt>& attempts) {
        std::map<std::uint64_t, std::size_t> wanted_by;
        std::vector<bool> tied(attempts.size());
        for (std::size_t i = 0; i < attempts.size(); ++i) {
            const Trace& trace = attempts[i].trace;
            if (!trace.whole || trace.checksum_matches) continue;
            const auto [entry, is_new] = wanted_by.try_emplace(trace.runs.back().end(), i);
            const Attempt& rival = attempts[entry->second];
            const bool is_copy = rival.request.start.time == attempts[i].request.start.time &&
                                 total_length(rival.trace.runs) == total_length(trace.runs);
            if (!is_new && !is_copy && rival.trace.score - trace.score < weights::clear_lead)
                tied[i] = tied[entry->second] = true;
        }
        return tied;
    }

    static void surest_first(std::vector<Attempt>& attempts) {
        std::ranges::stable_sort(attempts, std::greater(), [](const Attempt& attempt) {
            return std::pair(attempt.trace.whole,
                             attempt.trace.score + (attempt.trace.runs.size() == 1 ? weights::in_one_run : 0.0F));
        });
    }

    void settle_joined(float certainty) {
        std::vector<Attempt> attempts = trace_open();
        surest_first(attempts);
        const std::vector<bool> tied = find_ties(attempts);
        for (std::size_t i = 0; i < attempts.size(); ++i) {
            const Trace& trace = attempts[i].trace;
            if (trace.whole && trace.certainty >= certainty && !tied[i] && !taken_.overlaps(trace.runs)) {
                keep(attempts[i]);
            } else {
                open_.push_back(attempts[i].request);
            }
        }
        if (open_.size() == attempts.size()) unchanged_ = std::move(attempts);
        std::ranges::sort(open_, {}, [](const TraceRequest& request) { return request.start.offset; });
        begin_round();
    }

    /// The styles of mailbox in which nine messages of ten, and enough to tell, have been found whole in one run.
    std::set<std::uint32_t> unbroken_styles() const {
        constexpr std::size_t fewest = 16;
        std::map<std::uint32_t, std::size_t> starts;
        std::map<std::uint32_t, std::size_t> straight;
        for (const MessageStart& start : space_.framed) ++starts[start.style];
        for (const Rebuilt& message : messages_) {
            const MessageStart* start = space_.start_at(message.runs.front().offset);
            if (start != nullptr && message.has_end && message.runs.size() == 1) ++straight[start->style];
        }
        std::set<std::uint32_t> styles;
        for (const auto& [style, count] : straight) {
            if (count >= fewest && 10 * count >= 9 * starts[style]) styles.insert(style);
        }
        return styles;
    }

    /// Where breaks have proved rare, a message that reads on from its predecessor to the next separator is not given
    /// up because like text elsewhere fits as well.
    void settle_unbroken() {
        const std::set<std::uint32_t> styles = unbroken_styles();
        for (TraceRequest request : open_) {
            if (!styles.contains(request.start.style) || request.second_block || unclaimed_.is_orphan(request.start))
                continue;
            request.certainty_needed = unbroken_certainty;
            const Attempt attempt{request, trace(tracing(), request, false)};
            const Trace& found = attempt.trace;
            const bool leads_on = found.whole && found.next != nullptr && found.next->style == request.start.style;
            if (leads_on && ends_as_expected(attempt) && !taken_.overlaps(found.runs)) keep(attempt);
        }
        begin_round();
    }

    void join_cut_starts() {
        const std::vector<CutStart> cut_starts = std::exchange(cut_starts_, {});
        const std::vector<std::uint64_t> continuations =
            cut_starts.empty() ? std::vector<std::uint64_t>() : continuation_blocks(space_, unclaimed_, header_blocks_);
        std::vector<std::optional<TraceRequest>> requests(cut_starts.size());
        for_each_parallel(cut_starts.size(), options_.threads, 1, [&](std::size_t i, unsigned worker) {
            requests[i] = join_cut_start(tracing(worker), cut_starts[i], continuations);
        });
        for (std::size_t i = 0; i < cut_starts.size(); ++i) {
            if (const std::optional<TraceRequest>& request = requests[i]) {
                open_.push_back(*request);
                unchanged_.clear();
            } else {
                cut_starts_.push_back(cut_starts[i]);
            }
        }
    }

    void settle_by_ends() {
        for (const MessageEnd& end : space_.ends) {
            std::optional<Rebuilt> message = message_before_end(tracing(), end);
            if (message && !taken_.overlaps(message->runs)) keep(std::move(*message));
        }
        begin_round();
    }

    /// Keeps each attempt as far as it is sure and no other has its bytes.
    void settle_rest(std::vector<Attempt> attempts) {
        surest_first(attempts);
        const std::vector<bool> tied = find_ties(attempts);
        for (std::size_t i = 0; i < attempts.size(); ++i) {
            Trace& trace = attempts[i].trace;
            if (tied[i] || taken_.overlaps(trace.runs)) {
                Run first = trace.runs.front();
                if (tied[i])
                    first.length = std::min(first.length, space_.geometry.next_boundary(first.offset) - first.offset);
                trace = {.runs = {run_between(first.offset, taken_.first_taken(first))},
                         .out_of_budget = trace.out_of_budget};
            }
            if (trace.runs.front().length > 0) keep(attempts[i]);
        }
        begin_round();
    }

    /// Headers in no container. Each is traced only once it is clear that no message before it covers it.
    void settle_bare(Certainty certainty) {
        // Nothing but a break ends such a message, so a text full of headers could be read once for each of them.
        const std::uint64_t allowance = 2 * total_length(unclaimed_.free().runs()) + 16 * mebibyte;
        std::uint64_t effort = 0;
        if (!space_.bare.empty()) attachments_.begin_round();
        for (const MessageStart& start : space_.bare) {
            if (start.certainty != certainty || !unclaimed_.free().contains(start.offset)) continue;
            if (taken_.overlaps({{start.offset, 1}})) continue;
            Attempt attempt{{start}};
            attempt.request.most_joins = joins_per_trace(space_.bare.size());
            if (effort > allowance) attempt.request.reach = 4 * kibibyte;
            attempt.trace = trace(tracing(), attempt.request, false);
            effort += attempt.trace.effort;
            if (!attempt.trace.whole && effort <= allowance) attempt.trace = trace(tracing(), attempt.request, true);
            const bool out_of_budget = attempt.trace.out_of_budget || (!attempt.trace.whole && effort > allowance);
            if (taken_.overlaps(attempt.trace.runs)) {
                const Run first = attempt.trace.runs.front();
                attempt.trace = {.runs = {run_between(first.offset, taken_.first_taken(first))}};
            }
            attempt.trace.out_of_budget = out_of_budget;
            if (!attempt.trace.runs.empty()) keep(attempt);
        }
        begin_round();
    }

    void settle_tails() {
        std::map<std::uint32_t, std::uint32_t> earliest;
        for (const MessageStart& start : space_.framed) {
            std::uint32_t& time = earliest.try_emplace(start.style, start.time).first->second;
            time = std::min(time, start.time);
        }
        for (const MessageStart& start : space_.framed) {
            if (!unclaimed_.is_orphan(start)) continue;
            scorers_[0].trim_cache();
            std::optional<Rebuilt> tail = tail_before(tracing(), start, earliest[start.style]);
            if (tail && !taken_.overlaps(tail->runs)) keep(std::move(*tail));
        }
        begin_round();
    }

    const Space& space_;
    const CarverSet& carvers_;
    const RebuildOptions& options_;
    const Language language_;
    const IndexLengths lengths_;
    BodyHashes hashes_;
    Unclaimed unclaimed_;
    AttachmentSearch attachments_;
    Disorder disorder_;
    HeaderBlocks header_blocks_;
    std::deque<JoinScorer> scorers_;
    std::deque<Candidates> candidates_;
    bool is_wide_ = false;
    Taken taken_;
    std::vector<TraceRequest> open_;
    std::vector<Attempt> unchanged_;  // of a round that settled nothing, which the next would only repeat
    std::vector<CutStart> cut_starts_;
    std::vector<Rebuilt> messages_;
};

}  // namespace

std::vector<Rebuilt> rebuild(const Space& space, const CarverSet& carvers, std::span<const IndexRecord* const> records,
                             const RebuildOptions& options) {
    if (space.framed.empty() && space.bare.empty()) return {};
    return Rebuilder(space, carvers, records, options).run();
}

}  // namespace mailcarve
