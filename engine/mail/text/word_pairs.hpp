#pragma once

#include <string_view>

#include "engine/base/bytes.hpp"

// Which words follow each other in a text, as a Bloom filter. At a byte for each pair it is a third the size of an
// index of positions, and rules out about 97% of the texts that have a phrase's words but not the phrase. Cases store
// it, so the hashes must never change.
namespace mailcarve {

/// `words` are as words_of() gives them.
Buffer word_pairs_of(std::string_view words);

/// False only if the text surely lacks these words in a row. With `prefix`, the last may go on.
bool may_have_phrase(Bytes pairs, std::string_view words, bool prefix);

}  // namespace mailcarve
