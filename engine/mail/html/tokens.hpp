#pragma once

#include <map>
#include <optional>
#include <string>
#include <string_view>

// HTML cut into text and tags, in linear time. The search index and the parser both get their text from here, so they
// cannot disagree on what is text.
namespace mailcarve::html_mail {

/// What a tag does to the text around it.
enum class Break : std::uint8_t { none, word, line, paragraph };

Break break_of(std::string_view tag);

/// Turns "&eacute;" and the like into characters.
class Entities {
public:
    /// In an attribute, a name needs its semicolon: "&copy=2" is part of an address.
    void append_decoded(std::string_view text, bool in_attribute, std::string& out);

private:
    std::string_view characters_for(std::string_view reference);

    std::map<std::string, std::string, std::less<>> known_;
};

struct Token {
    enum class Kind : std::uint8_t { text, start_tag, end_tag, style_sheet };

    Kind kind = Kind::text;
    std::string name;       ///< of a tag, in lower case
    std::string_view text;  ///< of a tag, its attributes as written; else decoded, and valid until the next token
};

/// Leaves out comments and scripts.
class Tokens {
public:
    explicit Tokens(std::string_view html) : html_(html) {}

    bool next(Token& token);

private:
    bool read_text(Token& token, std::size_t end, bool has_entities);
    bool read_tag(Token& token);
    std::size_t comment_end() const;
    std::size_t end_tag_at(std::string_view name) const;

    std::string_view html_;
    std::size_t at_ = 0;
    std::string literal_;  ///< the element just opened, if it holds no tags
    std::string decoded_;
    Entities entities_;
};

/// The value of the first attribute of that name, as written.
std::optional<std::string_view> attribute(std::string_view attributes, std::string_view name);

}  // namespace mailcarve::html_mail
