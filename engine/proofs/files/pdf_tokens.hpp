#pragma once

#include <cstdint>
#include <string>

#include "engine/base/run.hpp"

namespace mailcarve {

struct PdfToken {
    enum class Kind : std::uint8_t { number, word, name, binary, dictionary_start, dictionary_end, other, end_of_file };

    Kind kind = Kind::other;
    /// The start of a word or a name, without the slash.
    std::string text;
    std::uint64_t value = 0;
    /// From the end of the token before to this one's first byte.
    Run approach;
};

/// Splits the text of a PDF, outside its streams, a byte at a time. Strings and comments give no tokens.
class PdfTokens {
public:
    struct Step {
        /// False if the byte only ended a token, and must be given again.
        bool is_taken = true;
        bool has_token = false;
    };

    /// Outside objects there may be anything, so a bracket there opens no string.
    Step read(char c, std::uint64_t position, bool may_open_string);
    const PdfToken& token() const { return token_; }

private:
    enum class Within : std::uint8_t { space, number, word, name, comment, string, escape, angle };

    Step open(char c, std::uint64_t position, bool may_open_string);
    Step close(PdfToken::Kind kind, std::uint64_t end, bool is_taken);
    void keep(char c);

    Within within_ = Within::space;
    PdfToken token_;
    std::uint64_t last_end_ = 0, open_brackets_ = 0;
};

}  // namespace mailcarve
