#pragma once

#include <map>
#include <vector>

#include "carvers/outlook/carving/marks.hpp"

namespace mailcarve::outlook {

/// Sets of pieces that are known to be of one store. Pieces are named by the positions of their marks.
class Groups {
public:
    /// `pieces` are those of the marks that count. `marks` must outlive it.
    Groups(const std::vector<Mark>& marks, std::vector<std::uint32_t> pieces);

    /// The pieces of that kind and id.
    std::span<const std::uint32_t> with_id(PieceKind kind, std::uint64_t id) const;
    /// Whether any two pieces have one id and different bytes, as only those of two stores do.
    bool has_rivals() const { return has_rivals_; }

    std::uint32_t group_of(std::uint32_t piece);
    /// How many pieces of one group cannot lie in one store with a piece of the other.
    std::size_t clashes(std::uint32_t a, std::uint32_t b);
    /// Merges the groups of two pieces unless they clash. A store that once crashed may have used a few ids twice, so
    /// many `votes` outweigh that.
    bool merge(std::uint32_t a, std::uint32_t b, std::size_t votes = 1);

private:
    using Name = std::pair<PieceKind, std::uint64_t>;
    struct Clashes {
        std::size_t count = 0;
        std::size_t among = 0;  ///< the names of the smaller group, when they were counted
    };

    Name name_of(std::uint32_t piece) const { return {marks_[piece].kind, marks_[piece].id}; }

    const std::vector<Mark>& marks_;
    std::vector<std::uint32_t> by_name_;
    std::vector<std::uint32_t> parents_;
    /// By group: a piece for each of its names that other pieces have too.
    std::map<std::uint32_t, std::map<Name, std::uint32_t>> shared_;
    /// Of large groups. They only grow, so a count stays true as a lower bound.
    std::map<std::pair<std::uint32_t, std::uint32_t>, Clashes> known_clashes_;
    bool has_rivals_ = false;
};

inline bool have_same_bytes(const Mark& a, const Mark& b) {
    return a.crc == b.crc && a.size == b.size && a.kind != PieceKind::header;
}

}  // namespace mailcarve::outlook
