#pragma once

#include "engine/review/query.hpp"

namespace mailcarve {

struct QueryToken {
    enum class Kind : std::uint8_t { phrase, open, close, word_and, word_or, word_not, near, field };

    Kind kind = Kind::phrase;
    std::string typed;
    bool prefix = false;
    SearchField field = SearchField::any;
    Reach reach;
};

/// Settles which words are operators. What it has to say goes into `parsed`.
std::vector<QueryToken> split_query(std::string_view text, ParsedQuery& parsed);

/// Whether this word needs quotes to be taken for one.
bool is_operator_word(std::string_view word);

}  // namespace mailcarve
