#include "carvers/outlook/carving/joining.hpp"

#include <algorithm>
#include <bit>
#include <set>
#include <tuple>

#include "carvers/outlook/carving/crc_algebra.hpp"
#include "carvers/outlook/carving/pair_search.hpp"
#include "carvers/outlook/pst/lists.hpp"
#include "engine/base/parallel.hpp"
#include "engine/base/sorted.hpp"

namespace mailcarve::outlook {
namespace {

constexpr std::uint32_t largest_cluster = 64 * kibibyte;
/// A join is doubtful if the chance that the CRC holds over wrong bytes is above 1 in 10,000.
constexpr std::uint64_t most_trials = (std::uint64_t{1} << 32) / 10'000;
/// Of the clusters that may hold the start of one block.
constexpr std::size_t most_heads = 8;
/// Of the candidates with one signature or CRC, which only blocks that start with zeros, or forged ones, exceed.
constexpr std::size_t most_alike = 1024;
/// Of the clusters in a fragment that has no trailer, and so is found by its CRC alone.
constexpr std::uint32_t most_between = 15;

/// If a piece is cut where its tail starts, its head must have this length and CRC.
struct Break {
    Sought head;
    std::uint32_t mark = 0;

    auto operator<=>(const Break&) const = default;
};

/// The largest clusters on whose edges nearly all of these offsets lie.
std::optional<Clusters> clusters_showing(const std::vector<std::uint64_t>& edges) {
    constexpr std::size_t enough = 12;
    if (edges.empty()) return std::nullopt;
    for (std::uint32_t size = edges.size() < enough ? 4096 : largest_cluster; size > sector_size; size /= 2) {
        std::vector<std::size_t> counts(size / sector_size);
        for (const std::uint64_t edge : edges) ++counts[edge % size / sector_size];
        const auto most = std::ranges::max_element(counts);
        if (*most * 4 > edges.size() * 3)
            return Clusters{size, static_cast<std::uint32_t>((most - counts.begin()) * sector_size)};
    }
    return Clusters();
}

class Joiner {
public:
    Joiner(const StoreSpace& space, const std::vector<Mark>& marks) : space_(space), marks_(marks) {}

    Joining join() && {
        Runs whole;
        for (const Mark& mark : marks_) {
            if (mark.is_whole) append(whole, mark.run());
        }
        free_ = space_.open.without(RunSet(std::move(whole)));
        find_breaks();
        choose_clusters(join_to_anchors());
        std::erase_if(breaks_, [&](const Break& cut) {
            return joining_.pieces.contains(cut.mark) || joining_.clusters.phase(tail_of(cut).offset) != 0;
        });
        if (breaks_.empty()) return std::move(joining_);
        free_ = without_joined();
        join_by_search();
        return std::move(joining_);
    }

private:
    /// A way to complete a piece, if what is sought is found.
    struct Trial {
        Break cut;
        Sought sought;
        Run head;  ///< what comes before that, if anything
        std::uint32_t anchor = 0;
    };
    struct Start {
        std::uint64_t offset = 0;
        std::uint32_t anchor = 0;
    };
    /// The signature of a cluster's offset in its store, and a mark in that cluster.
    using Placed = std::pair<std::uint16_t, std::uint32_t>;

    Run tail_of(const Break& cut) const {
        const Mark& mark = marks_[cut.mark];
        return run_between(mark.end - (mark.length - cut.head.length), mark.end);
    }

    /// Collects what `work` adds for each mark, sorted.
    template <typename Result, typename Work>
    std::vector<Result> for_each_mark(const Work& work) const {
        std::vector<std::vector<Result>> by_worker(std::max(space_.threads, 1U));
        for_each_parallel(marks_.size(), space_.threads, 256,
                          [&](std::size_t mark, unsigned worker) { work(mark, by_worker[worker]); });
        std::vector<Result> all = std::move(by_worker.front());
        for (const std::vector<Result>& some : std::span(by_worker).subspan(1))
            all.insert(all.end(), some.begin(), some.end());
        std::sort(all.begin(), all.end());
        return all;
    }

    void find_breaks() {
        breaks_ = for_each_mark<Break>([&](std::uint32_t number, std::vector<Break>& breaks) {
            const Mark& mark = marks_[number];
            const Run* free = mark.is_whole ? nullptr : free_.run_from(mark.end - 1);
            if (free == nullptr || !free->contains(mark.end - 1)) return;
            const Run seen =
                run_between(mark.end - std::min<std::uint64_t>(mark.length - 1, mark.end - free->offset), mark.end);
            const Buffer bytes = space_.source.read(seen);
            // Padding that falls in the head is taken to be zeros.
            std::uint32_t crc = shifted(mark.crc, static_cast<std::int32_t>(mark.length - mark.size));
            std::uint32_t head = mark.length;
            for (std::uint32_t step = (mark.end - 1) % sector_size + 1; mark.length - head + step <= seen.length;
                 step = sector_size) {
                head -= step;
                Buffer part(step);
                const std::uint32_t covered = std::min(step, mark.size - std::min<std::uint32_t>(mark.size, head));
                std::ranges::copy(slice(bytes, seen.length - (mark.length - head), covered), part.begin());
                crc = shifted(crc ^ pst::crc_of(part), -static_cast<std::int32_t>(step));
                breaks.push_back({{head, crc}, number});
            }
        });
    }

    /// Most heads follow a trailer directly, which makes them few and lets the signatures confirm them. Gives the
    /// offsets at which fragments were found to end and to start.
    std::vector<std::uint64_t> join_to_anchors() {
        using Fit = std::tuple<std::uint32_t, std::uint32_t, std::uint32_t>;  // mark, anchor, length of the head
        if (breaks_.empty()) return {};
        const unsigned largest = pst::geometry_of(marks_.front().variant).largest_block;
        const std::vector<Fit> fits = for_each_mark<Fit>([&](std::uint32_t anchor, std::vector<Fit>& found) {
            const std::uint64_t start = marks_[anchor].end;
            const Buffer bytes =
                space_.source.read({start, std::min<std::uint64_t>(largest, free_.rest_of_run(start))});
            Sought head;
            for (std::uint32_t step = sector_size - start % sector_size; head.length + step <= bytes.size();
                 step = sector_size) {
                head = {head.length + step, pst::crc_of(slice(bytes, head.length, step), head.crc)};
                const std::span<const Break> cuts = with_key(breaks_, head, &Break::head);
                for (const Break& cut : cuts.first(std::min(cuts.size(), most_alike))) {
                    const Mark& mark = marks_[cut.mark];
                    if (can_lie_apart(marks_[anchor], mark, mark.length))
                        found.emplace_back(cut.mark, anchor, head.length);
                }
            }
        });
        std::vector<std::uint64_t> edges;
        for (std::size_t first = 0, end = 0; first < fits.size(); first = end) {
            const auto [mark, anchor, length] = fits[first];
            while (end < fits.size() && std::get<0>(fits[end]) == mark) ++end;
            const Run head{marks_[anchor].end, length}, tail = tail_of({{length}, mark});
            const bool has_one_anchor = std::get<1>(fits[end - 1]) == anchor;
            joining_.pieces[mark] = {{head, tail}, has_one_anchor ? std::optional(anchor) : std::nullopt};
            if (end - first == 1) edges.insert(edges.end(), {head.end(), tail.offset});
        }
        return edges;
    }

    /// The store may be older than the file system, so many breaks overrule that.
    void choose_clusters(const std::vector<std::uint64_t>& edges) {
        const bool is_told = std::has_single_bit(space_.cluster_size) && space_.cluster_size >= sector_size;
        const auto size = static_cast<std::uint32_t>(std::min<std::uint64_t>(space_.cluster_size, largest_cluster));
        const Clusters told =
            is_told ? Clusters{size, static_cast<std::uint32_t>(space_.first_cluster % size)} : Clusters{4096, 0};
        const auto on_edge = static_cast<std::size_t>(
            std::ranges::count_if(edges, [&](std::uint64_t edge) { return told.phase(edge) == 0; }));
        const bool is_borne_out = is_told && told.origin % sector_size == 0 && on_edge * 4 >= edges.size() * 3;
        joining_.clusters = is_borne_out ? told : clusters_showing(edges).value_or(Clusters{4096, 0});
    }

    /// The signatures that the offset of a cluster may have, if `mark` starts that far after it.
    std::set<std::uint16_t> cluster_signatures(const Mark& mark, std::uint32_t distance) const {
        const std::uint32_t size = joining_.clusters.size;
        std::set<std::uint16_t> signatures;
        for (std::uint32_t low = distance % size; low < 0x10000; low += size)
            signatures.insert(pst::signature_of(possible_offset(mark, low) - distance, 0));
        return signatures;
    }

    /// The clusters in which a trailer is followed by bytes that no piece has yet.
    std::vector<Placed> place_clusters() const {
        return for_each_mark<Placed>([&](std::uint32_t number, std::vector<Placed>& placed) {
            const Mark& mark = marks_[number];
            const std::uint32_t phase = joining_.clusters.phase(mark.end);
            if (phase == 0 || free_.rest_of_run(mark.end) < joining_.clusters.size - phase) return;
            for (const std::uint16_t signature : cluster_signatures(mark, phase - mark.length))
                placed.emplace_back(signature, number);
        });
    }

    /// Where a piece may start, by the offsets that the signatures allow. Those that follow a trailer closely are
    /// first.
    std::vector<Start> starts_of(const Mark& mark, std::uint32_t phase, const std::vector<Placed>& placed) const {
        std::set<std::pair<std::uint32_t, std::uint32_t>> anchors;  // by the gap that they leave
        for (const std::uint16_t signature : cluster_signatures(mark, phase)) {
            const std::span<const Placed> alike = with_key(placed, signature, &Placed::first);
            for (const auto& [same, anchor] : alike.first(std::min(alike.size(), most_alike))) {
                const std::uint32_t end = joining_.clusters.phase(marks_[anchor].end);
                if (end <= phase) anchors.emplace(phase - end, anchor);
            }
        }
        std::vector<Start> starts;
        for (const auto& [gap, anchor] : anchors) {
            const std::uint64_t offset = marks_[anchor].end + gap;
            const bool is_new = starts.size() < most_heads && std::ranges::count(starts, offset, &Start::offset) == 0;
            if (is_new && can_lie_apart(marks_[anchor], mark, gap + mark.length)) starts.push_back({offset, anchor});
        }
        return starts;
    }

    /// What comes before a piece's tail is sought as a whole, and as a middle after each head that its offset leads to.
    std::vector<Trial> trials_for(std::span<const Break> cuts, const std::vector<Placed>& placed) const {
        const std::uint32_t size = joining_.clusters.size, first = cuts.front().head.length % size;
        std::vector<Trial> trials;
        for (const Break& cut : cuts) trials.push_back({cut, cut.head});
        if (first == 0 || cuts.back().head.length < size) return trials;
        for (const Start& start : starts_of(marks_[cuts.front().mark], size - first, placed)) {
            const Buffer bytes = space_.source.read(
                {start.offset, std::min<std::uint64_t>(cuts.back().head.length, free_.rest_of_run(start.offset))});
            for (std::uint32_t length = first; length <= bytes.size(); length += size) {
                const std::uint32_t crc = pst::crc_of(slice(bytes, 0, length));
                for (const Break& cut : cuts) {
                    if (cut.head.length <= length || cut.head.length - length > most_between * size) continue;
                    const std::uint32_t between = cut.head.length - length;
                    const Sought middle{between, cut.head.crc ^ shifted(crc, static_cast<std::int32_t>(between))};
                    trials.push_back({cut, middle, {start.offset, length}, start.anchor});
                }
            }
        }
        return trials;
    }

    void join_by_search() {
        const std::vector<Placed> placed = place_clusters();
        std::ranges::stable_sort(breaks_, {}, &Break::mark);
        std::vector<std::vector<Trial>> by_piece;
        std::vector<Sought> sought;
        for (std::size_t first = 0; first < breaks_.size();) {
            const std::span<const Break> cuts = with_key(breaks_, breaks_[first].mark, &Break::mark);
            for (const Trial& trial : by_piece.emplace_back(trials_for(cuts, placed))) {
                if (trial.sought.length <= std::max(most_between * joining_.clusters.size, 8192U))
                    sought.push_back(trial.sought);
            }
            first += cuts.size();
        }
        const SuffixMatches matches = search_suffixes(space_, free_, joining_.clusters, std::move(sought));
        std::erase_if(by_piece, [&](const std::vector<Trial>& trials) { return settle(trials, matches); });
        if (by_piece.empty()) return;

        free_ = without_joined();
        PairSearch pairs(space_.source, free_, joining_.clusters);
        for (const std::vector<Trial>& trials : by_piece) join_by_pair(trials, pairs);
    }

    /// Joins one piece, unless two different sets of bytes have its CRC. False if none have.
    bool settle(std::span<const Trial> trials, const SuffixMatches& matches) {
        std::optional<JoinedPiece> joined;
        for (const Trial& trial : trials) {
            const auto match = matches.found.find(trial.sought);
            if (match == matches.found.end()) continue;
            if (match->second.is_ambiguous) return true;
            JoinedPiece piece = piece_from(trial, {{match->second.offset, trial.sought.length}});
            if (!joined) {
                joined = std::move(piece);
            } else if (space_.source.read_joined(joined->runs) != space_.source.read_joined(piece.runs)) {
                return true;
            } else if (joined->runs.front().offset != piece.runs.front().offset) {
                joined->anchor.reset();
            } else if (!joined->anchor) {
                joined->anchor = piece.anchor;
            }
        }
        return joined && accept(trials.front().cut.mark, std::move(*joined), trials.size() * matches.clusters);
    }

    /// Only the shortest tail and head are tried, as each more would add to the chance of a wrong pair.
    void join_by_pair(std::span<const Trial> trials, PairSearch& pairs) {
        const std::uint32_t size = joining_.clusters.size;
        const std::uint32_t longest = std::ranges::max(trials, {}, &Trial::cut).cut.head.length;
        std::uint64_t tried = 0;
        for (const Trial& trial : trials) {
            if (trial.cut.head.length != longest || trial.head.length > size || trial.sought.length <= size ||
                trial.sought.length > 2 * size)
                continue;
            tried += pairs.pairs();
            const Runs found = pairs.find(trial.sought);
            if (!found.empty() && accept(trial.cut.mark, piece_from(trial, found), tried)) return;
        }
    }

    JoinedPiece piece_from(const Trial& trial, const Runs& found) const {
        JoinedPiece piece{.anchor = trial.head.length > 0 ? std::optional(trial.anchor) : std::nullopt};
        append(piece.runs, trial.head);
        for (const Run& run : found) append(piece.runs, run);
        append(piece.runs, tail_of(trial.cut));
        return piece;
    }

    /// A deflated block has a second checksum, which settles any doubt.
    bool accept(std::uint32_t number, JoinedPiece piece, std::uint64_t tried) {
        const Mark& mark = marks_[number];
        piece.is_doubtful = tried > most_trials;
        if (piece.is_doubtful && mark.kind == PieceKind::block && mark.variant == pst::Variant::unicode_4k) {
            const std::optional<Buffer> data = pst::data_of_block(space_.source.read_joined(piece.runs), mark.variant);
            if (!data) return false;
            piece.is_doubtful = data->size() == mark.size;
        }
        joining_.pieces[number] = std::move(piece);
        return true;
    }

    RunSet without_joined() const {
        Runs joined;
        for (const auto& [mark, piece] : joining_.pieces)
            joined.insert(joined.end(), piece.runs.begin(), piece.runs.end());
        return free_.without(RunSet(std::move(joined)));
    }

    const StoreSpace& space_;
    const std::vector<Mark>& marks_;
    RunSet free_;  ///< the open bytes that no piece has
    std::vector<Break> breaks_;
    Joining joining_;
};

}  // namespace

Joining join_pieces(const StoreSpace& space, const std::vector<Mark>& marks) { return Joiner(space, marks).join(); }

Runs runs_of(std::uint32_t piece, const std::vector<Mark>& marks, const Joining& joining) {
    return marks[piece].is_whole ? Runs{marks[piece].run()} : joining.pieces.at(piece).runs;
}

}  // namespace mailcarve::outlook
