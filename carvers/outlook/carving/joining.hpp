#pragma once

#include "carvers/outlook/carving/marks.hpp"
#include "carvers/outlook/carving/suffix_search.hpp"

// Finds the rest of each block whose trailer lies in another fragment of its file than its start.
namespace mailcarve::outlook {

struct JoinedPiece {
    Runs runs;
    /// The mark that lies before its start, in the same fragment, where only one fits.
    std::optional<std::uint32_t> anchor;
    bool is_doubtful = false;  ///< so many places were tried that the CRC may hold by chance
};

struct Joining {
    std::map<std::uint32_t, JoinedPiece> pieces;  ///< by the position of their marks
    Clusters clusters;                            ///< as the breaks show them, or else the file system
};

/// `marks` are of one variant, and rising.
Joining join_pieces(const StoreSpace& space, const std::vector<Mark>& marks);

/// Of a piece that is whole or joined.
Runs runs_of(std::uint32_t piece, const std::vector<Mark>& marks, const Joining& joining);

}  // namespace mailcarve::outlook
