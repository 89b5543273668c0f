#pragma once

#include <unordered_map>

#include "engine/rebuild/disorder.hpp"
#include "engine/rebuild/language.hpp"
#include "engine/rebuild/memo.hpp"

namespace mailcarve {

/// What lies on one side of a block boundary.
struct Side {
    std::string text;            ///< the text nearest the boundary; empty where there is none
    std::size_t cut_length = 0;  ///< length of the line that the boundary cuts, on this side
    Run passage;                 ///< all that may be the same message, for its words
    std::optional<LineEnd> line_end;
    std::size_t lines = 0;  ///< whole lines in `text`
    std::size_t longest_line = 0;
    std::size_t base64_width = 0;  ///< where the whole lines nearest the boundary are base64
    HeaderSide headers;
    bool at_start = false;  ///< a message starts right at the boundary
    std::optional<Language::Words> words;
};

/// The checks on a join between the end of one block and the start of another.
struct Fit {
    Bits line_ends = 0;
    Bits base64 = 0;
    Bits headers = 0;
    Bits field_order = 0;
    Bits token_width = 0;
    Bits signatures = 0;
    Bits relay_times = 0;
    Bits line_length = 0;
    Bits spelling = 0;

    bool in_headers = false;

    /// All of it together, with the evidence of the words on both sides if they were compared.
    Bits total(Bits words = 0) const;
};

/// Judges whether one block's text carries on another's. One per thread.
class JoinScorer {
public:
    static constexpr Bits impossible = -40;

    /// The more threads there are, the less each may cache.
    JoinScorer(const Space& space, const CarverSet& carvers, const Language& language, const Disorder& disorder,
               unsigned threads);

    const Disorder& disorder() const { return disorder_; }
    Pages& pages() { return pages_; }
    const Side& before(std::uint64_t boundary) { return side(boundary, false); }
    const Side& after(std::uint64_t boundary) { return side(boundary, true); }

    /// Whether base64 runs up to the boundary, or a part was just announced that would start with it.
    bool may_be_in_base64(std::uint64_t boundary);
    /// Whether the block starts with text whose line ends, if it shows any, are those.
    bool opens_with_text(std::uint64_t boundary, std::optional<LineEnd> line_end);
    /// Of the block that ends at `from` followed by the one that starts at `to`.
    Fit fit(std::uint64_t from, std::uint64_t to);
    Bits same_words(std::uint64_t from, std::uint64_t to);
    /// All the evidence of the two, remembered from round to round. A hopeless fit is given as `impossible`.
    Bits join(std::uint64_t from, std::uint64_t to);
    /// The odds that the blocks on both sides of a boundary follow each other in one file.
    Bits continuity(std::uint64_t boundary);
    /// The same, before their content is looked at: the smaller the blocks, the more neighbours belong together.
    Bits neighbour_odds() const;
    /// Bounds the cache. No Side may be in use.
    void trim_cache();

private:
    struct Opening {
        bool is_text = false;
        std::optional<LineEnd> line_end;
    };

    std::uint64_t block_number(std::uint64_t boundary) const { return boundary / space_.geometry.size; }
    Side& side(std::uint64_t boundary, bool after);
    Side read_before(std::uint64_t boundary);
    Side read_after(std::uint64_t boundary);
    Bits measure_continuity(std::uint64_t boundary);

    const Space& space_;
    const CarverSet& carvers_;
    const Language& language_;
    const Disorder& disorder_;
    std::size_t sharers_;
    Pages pages_;
    std::unordered_map<std::uint64_t, Side> sides_;
    // Scores are small, and save reading the blocks again.
    Memo<std::uint64_t, Opening> openings_;
    Memo<std::uint64_t, Bits> continuities_;
    Memo<std::pair<std::uint64_t, std::uint64_t>, Bits> joins_;
};

}  // namespace mailcarve
