#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "engine/casefile/reader.hpp"

namespace mailcarve::production {

/// Why something is kept out of a production.
struct Withheld {
    std::string tag;
    std::string reason;
};

/// Knows the tagged messages of the whole case again, in whatever form they turn up. Where it errs, it withholds.
class Withholding {
public:
    /// Throws Error for a tag that no finding has, as a misspelt one would withhold nothing.
    Withholding(const CaseReader& reader, const std::vector<std::string>& tags);

    bool empty() const { return tags_.empty(); }

    std::optional<Withheld> of_finding(const StoredFinding& stored) const;
    /// `mail` was decoded without its attached messages, from `message`.
    std::optional<Withheld> of_message(const DecodedMail& mail, std::string_view message) const;
    /// For the text of a file that may hold mail among other things, such as an archive.
    std::optional<Withheld> of_file_text(std::string_view text) const;

    /// Whether the text has the first long line of a withheld message, as a reply may.
    bool is_quoted_in(std::string_view text) const;

private:
    /// Hashes, each with the position of its tag.
    class Keys {
    public:
        void add(std::uint64_t key, std::size_t tag) { entries_.emplace_back(key, tag); }
        /// After the last add().
        void sort();
        std::optional<std::size_t> find(std::uint64_t key) const;

    private:
        std::vector<std::pair<std::uint64_t, std::size_t>> entries_;
    };

    void learn(const StoredFinding& stored, std::size_t tag);
    std::optional<Withheld> of_fragment(std::string_view message) const;

    std::vector<std::string> tags_;
    Keys findings_, copy_groups_, identities_, lines_, openings_, id_lines_;
    /// By the hash of a Subject line: those of the first lines of the bodies that have it, and their tags.
    std::map<std::uint64_t, std::map<std::uint64_t, std::size_t>> subject_lines_;
};

}  // namespace mailcarve::production
