#pragma once

#include <map>
#include <set>

#include "engine/rebuild/attachments/base64_lines.hpp"
#include "engine/rebuild/space.hpp"

// Where a piece of an attachment stops, another copy of that file shows what comes next: a forward, or a saved file.
namespace mailcarve {

/// The end of a piece of base64.
struct PieceEnd {
    std::uint64_t boundary = 0;
    LinePosition position;
};

class Copies {
public:
    /// Looks for the last characters of each piece in all other base64 of the space's source.
    Copies(const Space& space, std::span<const PieceEnd> ends, unsigned threads);

    /// What a saved file is known by: a hash of its first bytes. None if they are too few.
    static std::optional<std::uint64_t> opening_of(Bytes file);
    /// Looks in the files, live and deleted, that open so and were not searched before.
    void search_files(const std::set<std::uint64_t>& openings);

    /// Where a copy runs from the characters before the boundary straight on into those that open the block.
    std::optional<std::uint64_t> joining(std::uint64_t boundary, std::uint64_t block) const;
    bool knows(std::uint64_t boundary) const { return sequels_.contains(boundary); }
    /// Whether the piece can go on only as a copy does. Text and tables repeat themselves, and then go on otherwise.
    bool is_sure_of(std::uint64_t boundary) const;

private:
    enum class Form : std::uint8_t { base64, decoded };
    struct Tail {
        std::uint64_t boundary = 0;
        std::string digits;  ///< from the start of a group
        std::string bytes;   ///< of its whole groups
    };
    /// Eight characters or bytes of a tail.
    struct Probe {
        std::uint64_t value = 0;
        std::uint32_t tail = 0;

        auto operator<=>(const Probe&) const = default;
    };
    struct Sequel {
        std::uint64_t seen_at = 0;
        std::string digits;
    };

    std::vector<Probe> probes_of(Form form) const;
    void search(const Runs& places, Form form);
    static std::string sequel_in(std::string_view around, const Tail& tail, Form form);

    const Space& space_;
    unsigned threads_;
    std::vector<Tail> tails_;  ///< rising
    std::optional<std::multimap<std::uint64_t, const FileEntry*>> files_by_opening_;
    std::map<std::uint64_t, std::vector<Sequel>> sequels_;
};

}  // namespace mailcarve
