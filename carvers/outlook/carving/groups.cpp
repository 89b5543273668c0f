#include "carvers/outlook/carving/groups.hpp"

#include <algorithm>
#include <numeric>

#include "engine/base/sorted.hpp"

namespace mailcarve::outlook {

Groups::Groups(const std::vector<Mark>& marks, std::vector<std::uint32_t> pieces)
    : marks_(marks), by_name_(std::move(pieces)), parents_(marks.size()) {
    std::iota(parents_.begin(), parents_.end(), 0);
    std::ranges::stable_sort(by_name_, {}, [&](std::uint32_t piece) { return name_of(piece); });
    for (std::size_t i = 1; i < by_name_.size(); ++i) {
        const std::uint32_t before = by_name_[i - 1], piece = by_name_[i];
        if (name_of(before) != name_of(piece)) continue;
        for (const std::uint32_t one : {before, piece}) shared_[one][name_of(one)] = one;
        has_rivals_ |= !have_same_bytes(marks[before], marks[piece]);
    }
}

std::span<const std::uint32_t> Groups::with_id(PieceKind kind, std::uint64_t id) const {
    return with_key(by_name_, Name(kind, id), [&](std::uint32_t piece) { return name_of(piece); });
}

std::uint32_t Groups::group_of(std::uint32_t piece) {
    while (parents_[piece] != piece) piece = parents_[piece] = parents_[parents_[piece]];
    return piece;
}

std::size_t Groups::clashes(std::uint32_t a, std::uint32_t b) {
    auto fewer = shared_.find(group_of(a)), more = shared_.find(group_of(b));
    if (fewer == shared_.end() || more == shared_.end() || fewer == more) return 0;
    if (fewer->second.size() > more->second.size()) std::swap(fewer, more);
    const std::pair<std::uint32_t, std::uint32_t> both = std::minmax(fewer->first, more->first);
    const auto known = known_clashes_.find(both);
    // Counting again is worth its cost once they may have doubled.
    if (known != known_clashes_.end() && fewer->second.size() < 2 * known->second.among) return known->second.count;
    std::size_t count = 0;
    for (const auto& [name, piece] : fewer->second) {
        const auto other = more->second.find(name);
        if (other == more->second.end()) continue;
        // Compacting a store leaves the same block at two offsets. At one offset, it shows two copies of the file.
        const Mark &one = marks_[piece], &rival = marks_[other->second];
        count += !have_same_bytes(one, rival) || one.signature == rival.signature ? 1 : 0;
    }
    if (count > 0 && fewer->second.size() > 64) known_clashes_[both] = {count, fewer->second.size()};
    return count;
}

bool Groups::merge(std::uint32_t a, std::uint32_t b, std::size_t votes) {
    constexpr std::size_t votes_per_clash = 32;
    a = group_of(a);
    b = group_of(b);
    if (a == b || clashes(a, b) * votes_per_clash >= votes) return false;
    const auto weight = [&](std::uint32_t group) {
        const auto names = shared_.find(group);
        return std::pair(names == shared_.end() ? 0 : names->second.size(), ~group);
    };
    if (weight(a) < weight(b)) std::swap(a, b);
    parents_[b] = a;
    if (auto names = shared_.extract(b)) shared_[a].merge(names.mapped());
    return true;
}

}  // namespace mailcarve::outlook
