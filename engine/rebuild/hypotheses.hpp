#pragma once

#include <set>

#include "engine/rebuild/tracer.hpp"

namespace mailcarve {

/// The rival hypotheses of where one message lies: a tree of pieces, and the ways each branch can end.
class Hypotheses {
public:
    static constexpr std::uint32_t root = 0;

    struct Ending {
        std::uint32_t piece = root;
        Bits score = 0;
        bool whole = false;
        std::optional<std::uint64_t> end;  ///< where the message ends, even if bytes before that are missing
        std::optional<LengthClaim> length;
        std::optional<bool> content_length_right;
        bool contradicted = false;
        bool checksum_matches = false;
    };

    /// Adds the bytes at `offset` after a piece, and gives the new piece.
    std::uint32_t extend(std::uint32_t piece, std::uint64_t offset, std::string_view bytes);
    /// Likewise for the runs of an attachment, whose bytes need not be at hand.
    std::uint32_t extend(std::uint32_t piece, const AttachmentWay& way);
    /// A piece like that one, but for its last bytes.
    std::uint32_t without_last(std::uint32_t piece, std::uint64_t count);
    void add(const Ending& ending);

    Runs runs_of(std::uint32_t piece) const;
    /// By the offset of each run that a jump within an attachment led to: the kind of prover that confirms it, or "".
    std::map<std::uint64_t, std::string_view> attachment_joins(std::uint32_t piece) const;
    std::uint32_t content_of(std::uint32_t piece) const { return pieces_[piece].content; }
    Bits best_score() const { return best_score_; }

    /// The last pieces of the whole endings, one for each content.
    std::vector<std::uint32_t> whole_best_first() const;
    /// The content of the branch that leads to `piece`, up to the end of the piece that holds its byte `position`.
    std::uint32_t content_up_to(std::uint32_t piece, std::uint64_t position) const;
    /// For or against the whole endings with that content.
    void add_evidence(std::uint32_t content, Bits evidence);
    /// Among the endings that open with the content `opening`, moves weight to the whole ones with these contents.
    /// Together they weigh as much as before.
    void favour(std::uint32_t opening, const std::set<std::uint32_t>& contents, Bits evidence);

    /// The whole message if one hypothesis outweighs the rest; else as much as nearly all of them share, and the end
    /// that nearly all of them come to, if there is one.
    struct Verdict {
        Ending ending;
        float certainty = 0;
    };
    Verdict weigh(float certainty_needed) const;

private:
    struct Piece {
        std::uint32_t parent = root;
        Run run;
        std::uint32_t first = root;  // of the pieces that lie straight before this one
        std::uint32_t content = 0;   // CRC of all bytes up to here: two copies of a block are no rivals
    };

    void find_best_score();

    std::vector<Piece> pieces_{1};
    std::map<std::uint32_t, AttachmentWay> ways_;  // by their last pieces
    std::vector<Ending> endings_;
    Bits best_score_ = -1e9F;
};

}  // namespace mailcarve
