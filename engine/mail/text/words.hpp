#pragma once

#include <string>
#include <string_view>

// Text as a search sees it. The index and the query both come through here.
namespace mailcarve {

/// In lower case, without accents, and with ligatures and wide forms spelled plainly.
std::string folded(std::string_view text);

/// In lower case, with accents kept but always apart from their letters, as file systems differ in both.
std::string caseless(std::string_view text);

/// The folded words, each followed by one space. In a script written without spaces, each character is a word.
std::string words_of(std::string_view text);

/// The index keeps no more of a word than this.
constexpr std::size_t indexed_word_size = 32;
std::string_view indexed_part(std::string_view word);

/// Of what words_of() gave, for the index: each word once.
std::string distinct_words(std::string words);

}  // namespace mailcarve
