#pragma once

#include "carvers/outlook/pst/remains.hpp"

namespace mailcarve::pst {

/// Where a block or page lies. Small, as a large store has ten million.
struct Spot {
    std::uint64_t id = 0;
    std::uint64_t offset = 0;  ///< of its first byte
    std::uint32_t length = 0;
    std::uint32_t scattered = 0;  ///< 0 if it is in one run; else PieceIndex::runs_of() knows them
};

/// Finds blocks, or pages, by id.
class PieceIndex {
public:
    PieceIndex() = default;
    explicit PieceIndex(std::vector<Spot> spots);
    explicit PieceIndex(const std::vector<Piece>& pieces);

    /// By rising id, and then offset.
    const std::vector<Spot>& spots() const { return spots_; }
    std::span<const Spot> with_id(std::uint64_t id) const;
    /// The first with that id, or null.
    const Spot* find(std::uint64_t id) const;
    std::size_t position_of(const Spot& spot) const { return static_cast<std::size_t>(&spot - spots_.data()); }

    Runs runs_of(const Spot& spot) const;
    Buffer read(const ByteSource& source, const Spot& spot) const;

    /// Each of `spots` is one of its own, or lies in one run.
    void replace(std::vector<Spot> spots);

private:
    std::vector<Spot> spots_;
    std::vector<Runs> scattered_;
};

struct Pieces {
    PieceIndex blocks, pages;
};

/// As sweep().
Pieces sweep_pieces(const ByteSource& source, Run part, Variant variant);

}  // namespace mailcarve::pst
