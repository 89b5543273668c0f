#include "carvers/outlook/carving/pair_search.hpp"

#include <set>

#include "carvers/outlook/carving/crc_algebra.hpp"
#include "carvers/outlook/pst/trailer.hpp"
#include "engine/base/hash.hpp"

namespace mailcarve::outlook {
namespace {

/// A wrong pair of these fits about once in 250 searches.
constexpr std::size_t most_clusters = 4096;
constexpr std::uint64_t most_free = 64 * mebibyte;

}  // namespace

PairSearch::PairSearch(const ByteSource& source, const RunSet& free, Clusters clusters) : clusters_(clusters) {
    if (total_length(free.runs()) > most_free) return;
    std::set<std::uint64_t> contents;
    for (const Run& run : free.runs()) {
        for (std::uint64_t at = run.offset, end = at + clusters.size - clusters.phase(at); end <= run.end();
             at = end, end += clusters.size) {
            Buffer bytes = source.read(run_between(at, end));
            if (!contents.insert(quick_hash(as_text(bytes))).second) continue;
            if (ends_.size() == most_clusters) {
                ends_.clear();
                return;
            }
            if (bytes.size() == clusters.size) wholes_.emplace(pst::crc_of(bytes), run_between(at, end));
            ends_.push_back({end, std::move(bytes)});
        }
    }
}

Runs PairSearch::find(Sought sought) {
    const std::uint32_t length = sought.length - clusters_.size;
    const std::uint64_t cost = std::uint64_t{length + sector_size} * ends_.size();
    if (ends_.empty() || cost > budget_) return {};
    budget_ -= cost;
    const Shift shift(static_cast<std::int32_t>(clusters_.size));
    Runs found;
    Bytes first_part;
    for (const Candidate& candidate : ends_) {
        if (candidate.bytes.size() < length) continue;
        const Bytes part = Bytes(candidate.bytes).last(length);
        const std::uint32_t crc = sought.crc ^ shift(pst::crc_of(part));
        const auto whole = wholes_.find(crc);
        if (whole == wholes_.end()) continue;
        if (wholes_.count(crc) > 1 || (!found.empty() && as_text(part) != as_text(first_part))) return {};
        if (!found.empty()) continue;
        found = {{candidate.end - length, length}, whole->second};
        first_part = part;
    }
    return found;
}

}  // namespace mailcarve::outlook
