#include "carvers/outlook/carving/separating.hpp"

#include <algorithm>
#include <iterator>
#include <set>
#include <tuple>

#include "carvers/outlook/carving/groups.hpp"
#include "carvers/outlook/carving/neighbours.hpp"
#include "carvers/outlook/pst/lists.hpp"
#include "engine/base/sorted.hpp"

namespace mailcarve::outlook {
namespace {

using Pieces = std::vector<std::uint32_t>;

/// Of pieces with one id. Beyond that many, the id tells nothing.
constexpr std::size_t most_rivals = 64;
/// Each round settles the pointers that the one before it left with a single candidate.
constexpr unsigned most_rounds = 16;

/// What one piece says of another.
struct Pointer {
    std::uint64_t id = 0;
    std::uint32_t from = 0;
    std::uint16_t signature = 0;  ///< where `is_placed`
    std::uint16_t size = 0;       ///< 0 where it is not said
    PieceKind kind = PieceKind::block;
    bool is_placed = false;  ///< it gives the offset too, which pieces of other stores rarely share
};

Pieces pieces_among(const std::vector<Mark>& marks, const Joining& joining) {
    Pieces pieces;
    for (std::uint32_t i = 0; i < marks.size(); ++i) {
        if (marks[i].is_whole || joining.pieces.contains(i)) pieces.push_back(i);
    }
    return pieces;
}

class Separator {
public:
    Separator(const ByteSource& source, const std::vector<Mark>& marks, const Joining& joining)
        : source_(source),
          marks_(marks),
          joining_(joining),
          pieces_(pieces_among(marks, joining)),
          groups_(marks, pieces_) {}

    Separation separate() && {
        const Neighbours neighbours = neighbours_among(pieces_, marks_, joining_);
        for (const auto& [a, b] : neighbours.sure) groups_.merge(a, b);
        std::vector<Pointer> placed, by_id;
        for (const std::uint32_t piece : pieces_) {
            for (const Pointer& pointer : pointers_in(piece)) (pointer.is_placed ? placed : by_id).push_back(pointer);
        }
        // Stale pages point to what may be gone, so the current trees go first.
        follow(reached_from_headers(placed));
        follow(placed);
        Separation separation;
        separation.proven.reserve(marks_.size());
        for (std::uint32_t i = 0; i < marks_.size(); ++i) separation.proven.push_back(groups_.group_of(i));
        std::vector<Pointer> block_places;
        std::ranges::copy_if(placed, std::back_inserter(block_places),
                             [](const Pointer& pointer) { return pointer.kind == PieceKind::block; });
        std::ranges::stable_sort(block_places, {}, &Pointer::id);
        // Where a group's own page places a block and that led to none, the block is lost: a namesake is a stranger.
        std::erase_if(by_id, [&](const Pointer& pointer) {
            return groups_.has_rivals() && !places_of(pointer.id, pointer.from, block_places).empty();
        });
        follow(std::move(by_id));
        for (const auto& [a, b] : neighbours.likely) groups_.merge(a, b);
        if (!groups_.has_rivals()) {
            const std::vector<Pieces> all = largest_first();
            for (const Pieces& group : all) groups_.merge(all.front().front(), group.front());
        }
        separation.stores = largest_first();
        if (groups_.has_rivals()) split_off_strangers(block_places, separation);
        lend_copies(placed, separation);
        return separation;
    }

private:
    std::vector<Pointer> pointers_in(std::uint32_t piece) const {
        const Mark& mark = marks_[piece];
        std::vector<Pointer> pointers;
        const auto place = [&](PieceKind kind, std::uint64_t id, std::uint64_t offset, std::uint16_t size = 0) {
            pointers.push_back({id, piece, pst::signature_of(offset, id), size, kind, true});
        };
        const auto name = [&](std::uint64_t id) {
            if (id != 0) pointers.push_back({id, piece});
        };
        if (mark.kind == PieceKind::header) {
            const auto header = pst::read_header(source_.read({mark.run().offset, pst::header_size}));
            if (!header) return {};
            for (const pst::PageLink& root : {header->node_root, header->block_root})
                place(PieceKind::tree_page, root.id, root.offset);
        } else if (mark.kind == PieceKind::tree_page) {
            const pst::Page page = pst::read_page(bytes_of(piece), mark.variant).value_or(pst::Page());
            for (const pst::PageLink& child : page.branches) place(PieceKind::tree_page, child.id, child.offset);
            for (const pst::BlockLink& block : page.blocks) place(PieceKind::block, block.id, block.offset, block.size);
            for (const pst::Node& node : page.nodes) {
                name(node.data_id);
                name(node.subnode_id);
            }
        } else if (mark.kind == PieceKind::block && pst::is_internal(mark.id)) {
            const auto data = pst::data_of_block(bytes_of(piece), mark.variant);
            if (const auto list = data ? pst::read_list(*data, mark.variant) : std::nullopt)
                std::ranges::for_each(pst::ids_named_by(*list), name);
        }
        return pointers;
    }

    Buffer bytes_of(std::uint32_t piece) const { return source_.read_joined(runs_of(piece, marks_, joining_)); }

    Pieces targets_of(const Pointer& pointer) const {
        const std::span<const std::uint32_t> named = groups_.with_id(pointer.kind, pointer.id);
        Pieces targets;
        for (const std::uint32_t piece : named.size() > most_rivals ? named.first(0) : named) {
            const Mark& mark = marks_[piece];
            if (pointer.is_placed && mark.signature != pointer.signature) continue;
            if (pointer.size == 0 || pointer.size == mark.size) targets.push_back(piece);
        }
        return targets;
    }

    /// `pointers` rise by the piece that they are in.
    std::vector<Pointer> reached_from_headers(const std::vector<Pointer>& pointers) const {
        const std::span<const std::uint32_t> headers = groups_.with_id(PieceKind::header, 0);
        Pieces due(headers.begin(), headers.end());
        std::set<std::uint32_t> seen;
        std::vector<Pointer> reached;
        for (std::size_t i = 0; i < due.size(); ++i) {
            for (const Pointer& pointer : with_key(pointers, due[i], &Pointer::from)) {
                reached.push_back(pointer);
                for (const std::uint32_t page : pointer.kind == PieceKind::block ? Pieces() : targets_of(pointer)) {
                    if (seen.insert(page).second) due.push_back(page);
                }
            }
        }
        return reached;
    }

    /// Merges the groups that pointers lead between, those with most pointers first. One counts only when a single
    /// group that does not clash with its own has what it points to.
    void follow(std::vector<Pointer> pointers) {
        for (unsigned round = 0; round < most_rounds; ++round) {
            std::map<std::pair<std::uint32_t, std::uint32_t>, std::size_t> votes;
            std::erase_if(pointers, [&](const Pointer& pointer) {
                const std::uint32_t own = groups_.group_of(pointer.from);
                std::set<std::uint32_t> others;
                for (const std::uint32_t target : targets_of(pointer)) others.insert(groups_.group_of(target));
                if (others.empty() || others.contains(own)) return true;
                if (others.size() > 1)
                    std::erase_if(others, [&](std::uint32_t other) { return groups_.clashes(own, other) > 0; });
                if (others.size() == 1) ++votes[std::minmax(own, *others.begin())];
                return others.empty();
            });
            std::vector<std::tuple<std::size_t, std::uint32_t, std::uint32_t>> ranked;
            ranked.reserve(votes.size());
            for (const auto& [pair, count] : votes) ranked.emplace_back(count, pair.first, pair.second);
            std::ranges::sort(ranked, std::greater());
            bool has_merged = false;
            for (const auto& [count, a, b] : ranked) has_merged |= groups_.merge(a, b, count);
            if (!has_merged) return;
        }
    }

    std::vector<Pieces> largest_first() {
        std::map<std::uint32_t, Pieces> by_group;
        for (const std::uint32_t piece : pieces_) by_group[groups_.group_of(piece)].push_back(piece);
        std::vector<Pieces> all;
        all.reserve(by_group.size());
        for (auto& [group, pieces] : by_group) all.push_back(std::move(pieces));
        std::ranges::stable_sort(all, std::greater(), &Pieces::size);
        return all;
    }

    /// Where the pages in the group of `piece` put the block with that id. `block_places` rise by id.
    std::vector<Pointer> places_of(std::uint64_t id, std::uint32_t piece, const std::vector<Pointer>& block_places) {
        const std::span<const Pointer> all = with_key(block_places, id, &Pointer::id);
        std::vector<Pointer> places;
        for (const Pointer& place : all.first(std::min(all.size(), most_rivals))) {
            if (groups_.group_of(place.from) == groups_.group_of(piece)) places.push_back(place);
        }
        return places;
    }

    /// A page and a block whose id it gives another size or offset are of two stores, unless they are proven to be of
    /// one. The smaller of their proven groups becomes a store of its own.
    void split_off_strangers(const std::vector<Pointer>& block_places, Separation& separation) {
        const std::vector<std::uint32_t>& proven = separation.proven;
        std::vector<std::uint32_t> sizes(marks_.size());
        for (const std::uint32_t piece : pieces_) ++sizes[proven[piece]];
        std::map<std::uint32_t, Pieces> strangers;
        for (const std::uint32_t piece : pieces_) {
            const Mark& mark = marks_[piece];
            if (mark.kind != PieceKind::block) continue;
            const std::vector<Pointer> places = places_of(mark.id, piece, block_places);
            const auto admits = [&](const Pointer& place) {
                return proven[place.from] == proven[piece] ||
                       (place.signature == mark.signature && place.size == mark.size);
            };
            if (places.empty() || std::ranges::any_of(places, admits)) continue;
            const std::uint32_t of_page = proven[places.front().from];
            strangers.try_emplace(sizes[of_page] < sizes[proven[piece]] ? of_page : proven[piece]);
        }
        for (Pieces& store : separation.stores) {
            for (const std::uint32_t piece : store) {
                if (strangers.contains(proven[piece])) strangers[proven[piece]].push_back(piece);
            }
            std::erase_if(store, [&](std::uint32_t piece) { return strangers.contains(proven[piece]); });
        }
        for (auto& [group, pieces] : strangers) separation.stores.push_back(std::move(pieces));
    }

    /// Copies of a store have equal pieces, and one copy may have taken the only one that is left. Each store with a
    /// header gets what its current trees point to, wherever only one version of it exists. Groups with no header give
    /// that up.
    void lend_copies(const std::vector<Pointer>& placed, Separation& separation) {
        std::set<std::uint32_t> lent;
        std::vector<Pieces*> lenders;
        for (Pieces& store : separation.stores) {
            const auto header =
                std::ranges::find(store, PieceKind::header, [&](std::uint32_t piece) { return marks_[piece].kind; });
            if (header == store.end()) {
                lenders.push_back(&store);
                continue;
            }
            const std::uint32_t own = groups_.group_of(*header);
            const auto is_own = [&](std::uint32_t piece) { return groups_.group_of(piece) == own; };
            Pieces due{*header};
            std::set<std::uint32_t> seen;
            for (std::size_t i = 0; i < due.size(); ++i) {
                for (const Pointer& pointer : with_key(placed, due[i], &Pointer::from)) {
                    const Pieces copies = targets_of(pointer);
                    const auto is_alike = [&](std::uint32_t copy) {
                        return have_same_bytes(marks_[copy], marks_[copies.front()]);
                    };
                    const auto held = std::ranges::find_if(copies, is_own);
                    if (held != copies.end()) {
                        if (pointer.kind != PieceKind::block && seen.insert(*held).second) due.push_back(*held);
                        continue;
                    }
                    const bool is_found = !copies.empty() && std::ranges::all_of(copies, is_alike);
                    if (!is_found) ++separation.missing[due.front()];
                    if (!is_found || !seen.insert(copies.front()).second) continue;
                    due.push_back(copies.front());
                    store.push_back(copies.front());
                    lent.insert(copies.begin(), copies.end());
                    if (copies.size() > 1) separation.proven[copies.front()] = Separation::in_any_copy;
                }
            }
        }
        for (Pieces* store : lenders) std::erase_if(*store, [&](std::uint32_t piece) { return lent.contains(piece); });
        std::erase_if(separation.stores, [](const Pieces& store) { return store.empty(); });
    }

    const ByteSource& source_;
    const std::vector<Mark>& marks_;
    const Joining& joining_;
    const Pieces pieces_;
    Groups groups_;
};

}  // namespace

Separation separate_stores(const ByteSource& source, const std::vector<Mark>& marks, const Joining& joining) {
    return Separator(source, marks, joining).separate();
}

}  // namespace mailcarve::outlook
