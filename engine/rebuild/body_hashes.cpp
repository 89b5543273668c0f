#include "engine/rebuild/body_hashes.hpp"

#include <cmath>
#include <map>
#include <set>

#include "engine/rebuild/budget.hpp"
#include "engine/rebuild/hypotheses.hpp"
#include "engine/rebuild/weights.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t longest_headers = 64 * kibibyte;
constexpr std::size_t most_learnt_from = 200;  // for each style of mailbox

std::string text_of(const Runs& runs, Pages& pages) {
    std::string text;
    for (const Run& run : runs) text += pages.view(run).text;
    return text;
}

/// Where each block but the first begins in the bytes of these runs.
std::vector<std::uint64_t> block_starts(const Runs& runs, const Geometry& geometry) {
    std::vector<std::uint64_t> starts;
    std::uint64_t done = 0;
    for (const Run& run : runs) {
        for (std::uint64_t at = run.offset; at < run.end(); at = geometry.next_boundary(at)) {
            if (done > 0 || at > run.offset) starts.push_back(done + (at - run.offset));
        }
        done += run.length;
    }
    return starts;
}

}  // namespace

BodyCheck BodyHashes::check(const MessageStart& start, const Runs& runs, Pages& pages) const {
    const std::string opening = text_of(slice(runs, {start.prefix, longest_headers}), pages);
    BodyProver whole(opening, off_);
    if (!whole.has_hash() || whole.body_offset() >= opening.size()) return {};
    const std::uint64_t body = start.prefix + whole.body_offset();
    const std::string body_text = text_of(slice(runs, run_between(body, total_length(runs))), pages);
    whole.feed(body_text);
    BodyCheck found{whole.result(), body - 1, body};
    if (found.result == BodyHash::holds_in_part) return {};

    // A signature in a later block may be another message's, and says nothing of the joins before it.
    std::size_t tried = 0;
    for (const std::uint64_t cut : block_starts(slice(runs, run_between(start.prefix, body)), space_.geometry)) {
        const std::string_view headers = std::string_view(opening).substr(0, opening.rfind('\n', cut - 1) + 1);
        BodyProver first(headers, off_);
        if (!first.has_hash()) continue;
        if (found.result == BodyHash::holds) {
            if (++tried > budget::signatures_per_hypothesis) break;
            first.feed(body_text);
            if (first.result() != BodyHash::holds) continue;
        }
        found.signature = start.prefix + cut - 1;
        break;
    }
    return found;
}

void BodyHashes::learn_from(const MessageStart& start, const Runs& runs, Pages& pages) {
    if (start.length > 0 || total_length(runs) > longest_headers) return;
    Record& record = records_[start.style];
    if (++record.seen > most_learnt_from) return;
    const BodyHash result = check(start, runs, pages).result;
    record.checked += result != BodyHash::absent ? 1 : 0;
    record.failed += result == BodyHash::fails ? 1 : 0;
}

Bits BodyHashes::failure(std::uint32_t style) const {
    const auto found = records_.find(style);
    const Record record = found == records_.end() ? Record{} : found->second;
    return std::max(weights::least_for_failed_hash, std::log2((record.failed + 1) / (record.checked + 2)));
}

bool BodyHashes::fails_unexpectedly(const MessageStart& start, const Runs& runs, Pages& pages) const {
    return failure(start.style) < weights::unexpected_failure && check(start, runs, pages).result == BodyHash::fails;
}

std::unordered_map<std::uint32_t, BodyCheck> BodyHashes::reweigh(const MessageStart& start, Hypotheses& hypotheses,
                                                                 Pages& pages) const {
    std::unordered_map<std::uint32_t, BodyCheck> holding;
    // By the content up to the block in which the body starts, and up to the signature's.
    std::map<std::uint32_t, std::set<std::uint32_t>> by_body;
    std::map<std::uint32_t, std::set<std::uint32_t>> by_signature;
    std::optional<std::uint64_t> proven_end;
    std::size_t checked = 0;
    std::uint64_t bytes = 0;
    for (const std::uint32_t piece : hypotheses.whole_best_first()) {
        const Runs runs = hypotheses.runs_of(piece);
        if (runs.empty()) continue;
        const std::uint64_t length = total_length(runs);
        // Once a hash has held, only the same body under other headers can be a rival.
        if (proven_end && runs.back().end() != proven_end) continue;
        if (++checked > budget::hashes_per_trace || bytes > budget::bytes_hashed_per_trace) break;
        const BodyCheck found = check(start, runs, pages);
        if (found.result == BodyHash::absent) continue;
        bytes += length;
        const std::uint32_t content = hypotheses.content_of(piece);
        if (found.result == BodyHash::holds) {
            proven_end = runs.back().end();
            holding[content] = found;
            by_body[hypotheses.content_up_to(piece, found.body - 1)].insert(content);
            by_signature[hypotheses.content_up_to(piece, found.signature)].insert(content);
        } else if (length - found.signature > runs.back().end() - space_.block_start(runs.back().end() - 1)) {
            hypotheses.add_evidence(content, failure(start.style));
        }
    }
    for (const auto& [opening, contents] : by_body) hypotheses.favour(opening, contents, weights::hash_covers_body);
    for (const auto& [opening, contents] : by_signature)
        hypotheses.favour(opening, contents, weights::hash_spans_headers);
    return holding;
}

}  // namespace mailcarve
