#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace mailcarve {

/// What a user asked a search for.
struct Query {
    enum class Kind : std::uint8_t { phrase, all, any };

    Kind kind = Kind::phrase;
    bool negated = false;
    std::string words;    ///< of a phrase, as words_of() gives them
    bool prefix = false;  ///< its last word may go on
    std::vector<Query> parts;
};

/// Takes any text. One with no word in it gives a query that nothing matches.
Query parse_query(std::string_view text);

}  // namespace mailcarve
