#include "engine/proofs/files/pdf_tokens.hpp"

#include <string_view>

#include "engine/base/text.hpp"

namespace mailcarve {
namespace {

constexpr bool is_pdf_space(char c) { return is_space(c) || c == '\0' || c == '\f'; }
constexpr bool is_pdf_delimiter(char c) {
    return c == '/' || c == '(' || c == ')' || c == '<' || c == '>' || c == '[' || c == ']' || c == '%';
}
constexpr bool is_visible_ascii(char c) { return c > ' ' && c <= '~'; }

}  // namespace

PdfTokens::Step PdfTokens::read(char c, std::uint64_t position, bool may_open_string) {
    using Kind = PdfToken::Kind;
    switch (within_) {
        case Within::space:
            return open(c, position, may_open_string);
        case Within::number:
            if (!is_digit(c)) return close(Kind::number, position, false);
            token_.value = token_.value * 10 + (c - '0');
            break;
        case Within::word:
            if (!is_letter(c)) return close(Kind::word, position, false);
            keep(c);
            break;
        case Within::name:
            if (is_pdf_space(c) || is_pdf_delimiter(c)) return close(Kind::name, position, false);
            keep(c);
            break;
        case Within::comment:
            keep(c);
            if (token_.text == "%EOF") return close(Kind::end_of_file, position + 1, true);
            if (is_line_break(c)) within_ = Within::space;
            break;
        case Within::string:
            if (c == '\\') within_ = Within::escape;
            if (c == '(') ++open_brackets_;
            if (c == ')' && --open_brackets_ == 0) within_ = Within::space;
            break;
        case Within::escape:
            within_ = Within::string;
            break;
        case Within::angle:
            if (c != token_.text[0]) return close(Kind::other, position, false);
            return close(c == '<' ? Kind::dictionary_start : Kind::dictionary_end, position + 1, true);
    }
    return {};
}

PdfTokens::Step PdfTokens::open(char c, std::uint64_t position, bool may_open_string) {
    if (is_pdf_space(c)) return {};
    token_.text.clear();
    token_.value = 0;
    token_.approach = run_between(last_end_, position + 1);
    if (is_digit(c) || is_letter(c)) {
        within_ = is_digit(c) ? Within::number : Within::word;
        return {.is_taken = false};
    }
    if (c == '/') {
        within_ = Within::name;
    } else if (c == '%') {
        within_ = Within::comment;
    } else if (c == '(' && may_open_string) {
        within_ = Within::string;
        open_brackets_ = 1;
    } else if (c == '<' || c == '>') {
        within_ = Within::angle;
        keep(c);
    } else {
        keep(c);
        return close(is_visible_ascii(c) ? PdfToken::Kind::other : PdfToken::Kind::binary, position + 1, true);
    }
    return {};
}

PdfTokens::Step PdfTokens::close(PdfToken::Kind kind, std::uint64_t end, bool is_taken) {
    token_.kind = kind;
    last_end_ = end;
    within_ = Within::space;
    return {is_taken, true};
}

void PdfTokens::keep(char c) {
    constexpr std::size_t longest_kept = 15;
    if (token_.text.size() < longest_kept) token_.text += c;
}

}  // namespace mailcarve
