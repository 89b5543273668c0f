#include "carvers/outlook/carving/suffix_search.hpp"

#include <algorithm>
#include <bit>
#include <mutex>

#include "carvers/outlook/carving/crc_algebra.hpp"
#include "carvers/outlook/carving/marks.hpp"
#include "engine/base/hash.hpp"
#include "engine/base/parallel.hpp"
#include "engine/base/sorted.hpp"

namespace mailcarve::outlook {
namespace {

/// The result does not depend on the order in which matches are added.
void add_match(std::map<Sought, SuffixMatch>& found, Sought sought, SuffixMatch match) {
    SuffixMatch& known = found.try_emplace(sought, match).first->second;
    known.is_ambiguous |= match.is_ambiguous || match.content != known.content;
    known.offset = std::min(known.offset, match.offset);
}

class SuffixSearch {
public:
    explicit SuffixSearch(std::vector<Sought> sought) : sought_(std::move(sought)) {
        std::ranges::sort(sought_, std::greater());
        drop_repeats(sought_);
        may_be_sought_.resize(std::bit_ceil(64 * sought_.size()));
        for (const Sought& one : sought_) {
            may_be_sought_[one.crc & (may_be_sought_.size() - 1)] = true;
            if (lengths_.empty() || lengths_.back().length != one.length)
                lengths_.push_back({one.length, Shift(static_cast<std::int32_t>(one.length))});
        }
    }

    std::uint32_t longest() const { return lengths_.front().length; }

    /// Tries the suffixes of `bytes`, which end at `end`. `prefixes` is room to work in.
    void try_cluster(Bytes bytes, std::uint64_t end, std::vector<std::uint32_t>& prefixes,
                     SuffixMatches& matches) const {
        const auto fitting = std::span(
            std::ranges::partition_point(lengths_, [&](const Length& one) { return one.length > bytes.size(); }),
            lengths_.end());
        if (fitting.empty()) return;
        // A suffix's CRC follows from those of the whole and of what comes before it, so each byte is read once.
        prefixes.clear();
        std::uint32_t whole = 0;
        Bytes rest = bytes.last(fitting.front().length);
        for (const Length& one : fitting) {
            prefixes.push_back(whole = pst::crc_of(rest.first(rest.size() - one.length), whole));
            rest = rest.last(one.length);
        }
        whole = pst::crc_of(rest, whole);
        matches.clusters += whole != 0 ? 1 : 0;
        for (std::size_t i = 0; i < fitting.size(); ++i) {
            const Sought suffix{fitting[i].length, whole ^ fitting[i].shift(prefixes[i])};
            if (!may_be_sought_[suffix.crc & (may_be_sought_.size() - 1)] ||
                !std::ranges::binary_search(sought_, suffix, std::greater()))
                continue;
            if (suffix.crc == 0 && matches.found.contains(suffix)) continue;  // blank space
            add_match(matches.found, suffix, {end - suffix.length, quick_hash(as_text(bytes.last(suffix.length)))});
        }
    }

private:
    struct Length {
        std::uint32_t length;
        Shift shift;
    };

    std::vector<Sought> sought_;  ///< longest first
    std::vector<Length> lengths_;
    std::vector<bool> may_be_sought_;  ///< by the low bits of a CRC
};

}  // namespace

SuffixMatches search_suffixes(const StoreSpace& space, const RunSet& free, Clusters clusters,
                              std::vector<Sought> sought) {
    if (sought.empty()) return {};
    const SuffixSearch search(std::move(sought));
    const std::vector<Chunk> chunks = chunks_of(free, search.longest());
    SuffixMatches all;
    std::mutex mutex;
    for_each_parallel(chunks.size(), space.threads, 4, [&](std::size_t number, unsigned /*worker*/) {
        const auto& [owned, from] = chunks[number];
        std::uint64_t end = owned.offset + clusters.size - clusters.phase(owned.offset);
        if (end > owned.end()) return;
        const Buffer bytes = space.source.read(run_between(from, owned.end()));
        SuffixMatches matches;
        std::vector<std::uint32_t> prefixes;
        for (; end <= from + bytes.size(); end += clusters.size)
            search.try_cluster(Bytes(bytes).first(end - from), end, prefixes, matches);
        const std::lock_guard lock(mutex);
        all.clusters += matches.clusters;
        for (const auto& [suffix, match] : matches.found) add_match(all.found, suffix, match);
    });
    return all;
}

}  // namespace mailcarve::outlook
