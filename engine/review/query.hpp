#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// docs/search.md gives the grammar. The HTML report's script follows it too.
namespace mailcarve {

/// The part of a message that a query can name. `any` is for a term that names none, and for a text that has no name.
enum class SearchField : std::uint8_t { any, from, to, cc, bcc, subject, filename };

constexpr std::array<std::string_view, 7> search_field_names = {"any", "from",    "to",      "cc",
                                                                "bcc", "subject", "filename"};

constexpr std::string_view name_of(SearchField field) { return search_field_names.at(static_cast<std::size_t>(field)); }

/// How far a part of a `near` query may lie from those before it.
struct Reach {
    std::uint32_t words = 0;  ///< neighbours are 1 apart
    bool only_after = false;

    bool operator==(const Reach&) const = default;
};

/// What a user asked a search for.
struct Query {
    enum class Kind : std::uint8_t { phrase, near, all, any };

    Kind kind = Kind::phrase;
    bool negated = false;
    SearchField field = SearchField::any;  ///< of a phrase, or of all the phrases that are to be near
    std::string words;                     ///< of a phrase, as words_of() gives them
    bool prefix = false;                   ///< its last word may go on
    Reach reach;
    std::vector<Query> parts;

    /// Whether one text must meet it.
    bool is_term() const { return kind == Kind::phrase || kind == Kind::near; }
    bool operator==(const Query&) const = default;
};

struct ParsedQuery {
    Query query;
    std::vector<std::string> faults;   ///< what breaks the grammar, and was passed over
    std::vector<std::string> remarks;  ///< what may not mean what was intended
};

/// Takes any text. One with no word in it gives a query that nothing matches.
ParsedQuery parse_query(std::string_view text);

/// A sentence that spells the query out, if it has faults or remarks.
std::optional<std::string> how_it_is_read(const ParsedQuery& parsed);
std::optional<std::string> how_it_is_read(std::string_view query);

}  // namespace mailcarve
