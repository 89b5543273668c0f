#include "engine/mail/headers/parameters.hpp"

#include <map>

#include "engine/base/text.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

/// Reads a field's value from left to right.
class FieldScanner {
public:
    explicit FieldScanner(std::string_view value) : rest_(value) {}

    std::string leading_token() {
        skip_gap();
        if (rest_.starts_with('"')) rest_.remove_prefix(1);
        std::string text = token();
        skip_gap();
        if (!rest_.starts_with('/')) return text;
        rest_.remove_prefix(1);
        skip_gap();
        return text + '/' + token();
    }

    /// Goes on to the next value, and gives its name. Some senders leave out the semicolon.
    std::optional<std::string_view> next_name() {
        std::string_view name;
        for (skip_gap(); !rest_.empty(); skip_gap()) {
            const std::size_t length = std::min(rest_.find_first_of("=;( \t\r\n"), rest_.size());
            const bool at_value = rest_.front() == '=';
            if (!at_value) name = rest_.substr(0, length);
            rest_.remove_prefix(std::max<std::size_t>(length, 1));
            if (at_value) return name;
        }
        return std::nullopt;
    }

    std::string value() {
        const std::string_view start = rest_;
        skip_gap();
        if (rest_.starts_with('"')) return quoted_value();
        // Nothing but a comment is a name in brackets.
        if (rest_.empty() || rest_.front() == ';') rest_ = start;
        return std::string(trimmed(bare_value()));
    }

private:
    /// After a comment that never ends, brackets are plain text. That also keeps the time linear.
    std::size_t comment_at(std::size_t at) {
        if (rest_[at] != '(' || !comments_end_) return 0;
        const std::size_t length = comment_length(rest_.substr(at));
        comments_end_ = length > 0;
        return length;
    }

    void skip_gap() {
        while (!rest_.empty()) {
            const std::size_t length = is_space(rest_.front()) ? 1 : comment_at(0);
            if (length == 0) return;
            rest_.remove_prefix(length);
        }
    }

    std::string token() {
        constexpr std::size_t longest = 127;
        const auto ends = [](char c) { return c <= ' ' || c > '~' || std::string_view(";(\",/").find(c) != none; };
        const std::string_view start = rest_.substr(0, longest);
        const std::string_view text(start.begin(), std::ranges::find_if(start, ends));
        rest_.remove_prefix(text.size());
        return lowered(text);
    }

    std::string quoted_value() {
        std::string text;
        std::size_t at = 1;
        for (; at < rest_.size() && rest_[at] != '"'; ++at) {
            // Windows programs leave the backslashes of a path unescaped.
            if (rest_[at] == '\\' && at + 1 < rest_.size() && (rest_[at + 1] == '"' || rest_[at + 1] == '\\')) ++at;
            if (!is_line_break(rest_[at])) text += rest_[at];
        }
        rest_.remove_prefix(std::min(at + 1, rest_.size()));
        return text;
    }

    /// Brackets with more text after them, as in "report (1).pdf", are part of it.
    std::string_view bare_value() {
        std::size_t at = 0, end = 0;
        while (at < rest_.size() && rest_[at] != ';' && !is_line_break(rest_[at])) {
            const std::size_t comment = comment_at(at);
            const bool counts = comment > 0 ? end == 0 : !is_blank(rest_[at]);
            at += std::max<std::size_t>(comment, 1);
            if (counts) end = at;
        }
        const std::string_view text = rest_.substr(0, end);
        rest_.remove_prefix(at);
        return text;
    }

    std::string_view rest_;
    bool comments_end_ = true;
};

/// RFC 2231: `name*=charset'language'text`, or the same in sections `name*0`, `name*1*` and so on. The keys are what
/// follows the first star.
Parameter joined(const std::map<std::string_view, std::string>& sections) {
    Parameter parameter;
    const auto add_encoded = [&](std::string_view text) {
        const std::size_t quote = text.find('\'');
        if (const std::size_t second = text.find('\'', quote + 1); parameter.bytes.empty() && second != none) {
            parameter.charset = text.substr(0, quote);
            text.remove_prefix(second + 1);
        }
        parameter.bytes += with_hex_escapes_undone(text, '%');
    };
    if (const auto whole = sections.find(""); whole != sections.end()) {
        add_encoded(whole->second);
        return parameter;
    }
    for (std::size_t section = 0;; ++section) {
        const std::string key = std::to_string(section);
        if (const auto encoded = sections.find(key + "*"); encoded != sections.end()) {
            add_encoded(encoded->second);
        } else if (const auto plain = sections.find(key); plain != sections.end()) {
            parameter.bytes += plain->second;
        } else if (section > 0) {
            return parameter;
        }
    }
}

}  // namespace

std::size_t comment_length(std::string_view text) {
    if (!text.starts_with('(')) return 0;
    std::size_t depth = 0;
    for (std::size_t at = 0; at < text.size(); at += text[at] == '\\' ? 2 : 1) {
        if (text[at] == '(') ++depth;
        if (text[at] == ')' && --depth == 0) return at + 1;
    }
    return 0;
}

std::string leading_token(std::string_view value) { return FieldScanner(value).leading_token(); }

std::optional<Parameter> find_parameter(std::string_view value, std::string_view name) {
    std::optional<Parameter> plain;
    std::map<std::string_view, std::string> sections;
    FieldScanner scanner(value);
    while (const auto key = scanner.next_name()) {
        std::string text = scanner.value();
        if (!starts_with_ignoring_case(*key, name)) continue;
        const std::string_view suffix = key->substr(name.size());
        if (suffix.starts_with('*')) {
            sections.emplace(suffix.substr(1), std::move(text));
        } else if (suffix.empty() && !plain) {
            plain = Parameter{std::move(text)};
        }
    }
    if (sections.empty()) return plain;
    Parameter extended = joined(sections);
    return extended.bytes.empty() ? plain : std::move(extended);
}

std::string parameter_of(std::string_view value, std::string_view name) {
    return find_parameter(value, name).value_or(Parameter{}).bytes;
}

bool is_parameter_line(std::string_view line) {
    const auto is_in_name = [](char c) { return is_letter(c) || is_digit(c) || c == '-' || c == '*'; };
    const auto* end = std::ranges::find_if_not(line, is_in_name);
    return end != line.begin() && end != line.end() && *end == '=';
}

}  // namespace mailcarve
