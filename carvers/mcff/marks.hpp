#pragma once

#include "carvers/mcff/layout.hpp"
#include "engine/base/source.hpp"

namespace mailcarve::mcff {

/// A header or footer that was found by searching.
struct Mark {
    enum class Kind : std::uint8_t { whole_record, header, footer };

    Kind kind = Kind::header;
    std::uint64_t offset = 0;
    std::uint64_t record_size = 0;

    std::uint64_t footer_end() const { return offset + footer_size; }
};

/// Finds framing in a file. Lengths in evidence may point anywhere, so following one costs only a small read.
class MarkFinder {
public:
    MarkFinder(const ByteSource& file, const Magics& magics);

    /// The first mark in [from, to).
    std::optional<Mark> next(std::uint64_t from, std::uint64_t to);
    /// Valid until the next call.
    Bytes peek(std::uint64_t offset, std::uint64_t length) { return aside_.view({offset, length}); }

private:
    bool has_magic_and_size(Bytes bytes) const;
    std::optional<Mark> header_at(std::uint64_t offset);
    std::optional<Mark> footer_at(std::uint64_t offset);
    std::pair<bool, std::uint64_t> rank(const Mark& footer);

    const Magics& magics_;
    BufferedReader ahead_;
    BufferedReader aside_;
};

}  // namespace mailcarve::mcff
