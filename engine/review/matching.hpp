#pragma once

#include <functional>

#include "engine/review/query.hpp"

// What it means to meet a query. The index only spares a search from asking this of every finding.
namespace mailcarve {

/// One of the texts that a search looks at.
struct SearchedText {
    SearchField field = SearchField::any;
    std::string words;                      ///< as spaced_words() gives them
    std::optional<std::size_t> attachment;  ///< the position of the one whose content it is
};

/// The folded words, with a space before the first and after each.
std::string spaced_words(std::string_view text);

/// Whether these spaced words hold a phrase or a `near` query, whatever its field and negation.
bool holds_term(std::string_view words, const Query& term);
/// Whether one of the texts that its field allows does.
bool holds_term(const std::vector<SearchedText>& texts, const Query& term);

/// Combines the answers for its terms.
bool meets_query(const Query& query, const std::function<bool(const Query& term)>& holds);

}  // namespace mailcarve
