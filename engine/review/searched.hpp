#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/stored.hpp"
#include "engine/review/matching.hpp"

// The texts that a search looks at. The index, the search and the HTML report all get them from here.
namespace mailcarve {

/// All but the contents of attachments.
std::vector<SearchedText> message_texts(const DecodedMail& mail);
/// Likewise, for a finding with its content. Safe to call from many threads.
std::vector<SearchedText> message_texts(const Finding& finding);

/// All that a query can match in a finding, which must have its content.
std::vector<SearchedText> searched_texts(const sql::Database& database, const StoredFinding& stored);

/// What the search index keeps of some texts.
struct IndexedWords {
    std::string words;
    Buffer pairs;
};

IndexedWords indexed_words(const std::vector<SearchedText>& texts);

}  // namespace mailcarve
