#pragma once

#include "engine/scan/index_carver.hpp"
#include "engine/volumes/layout.hpp"

namespace mailcarve {

/// A length that a message may have.
struct LengthClaim {
    enum class Source : std::uint8_t { framing, content_length, index };

    std::uint64_t length = 0;
    std::uint64_t spread = 0;  ///< closing blank lines can add up to so many bytes
    float chance = 0;
    Source source = Source::index;
    std::uint64_t mailbox_offset = 0;  ///< where the index record puts the message

    bool allows(std::uint64_t actual) const { return actual >= length && actual - length <= spread; }
};

/// Finds the index records that may describe a carved start. A file begins on a cluster boundary, so only a record
/// whose offset has the start's place in its cluster can.
class IndexLengths {
public:
    IndexLengths(std::span<const IndexRecord* const> records, Geometry geometry);

    /// `subject` is the message's, as far as it was seen. `previous_length` is that of the message before it, or 0.
    std::vector<LengthClaim> claims(const MessageStart& start, std::string_view subject,
                                    std::uint64_t previous_length) const;

private:
    struct Entry {
        std::uint64_t phase, offset, length;
        std::int64_t sent, arrived;
        std::uint32_t subject;

        auto operator<=>(const Entry&) const = default;
    };

    bool follows_record(std::uint64_t offset, std::uint64_t previous_length) const;

    Geometry geometry_;
    std::vector<Entry> entries_;
};

}  // namespace mailcarve
