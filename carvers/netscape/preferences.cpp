#include "carvers/netscape/preferences.hpp"

#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::netscape {
namespace {

/// The script starts with ASCII, so UTF-16 shows even without a byte-order mark. Other text is left as it is, so that
/// a stray byte in one value does not change how another is read.
std::string decoded(Bytes file) {
    const std::string_view raw = as_text(file);
    const bool little = raw.starts_with("\xFF\xFE") || (raw.size() > 1 && raw[1] == '\0');
    const bool big = raw.starts_with("\xFE\xFF") || raw.starts_with('\0');
    return little || big ? to_utf8(raw, little ? "utf-16le" : "utf-16be") : std::string(raw);
}

/// Steps through a script by strings, words and single signs, past comments.
class Tokens {
public:
    explicit Tokens(std::string_view text) : rest_(text) {}

    bool done() const { return rest_.empty(); }

    /// A string keeps its opening quote, as `"`, and loses its escapes.
    std::string next() {
        skip_space();
        if (rest_.empty()) return {};
        if (rest_.front() == '"' || rest_.front() == '\'') return string();
        std::size_t length = 0;
        while (length < rest_.size() && (is_letter(rest_[length]) || rest_[length] == '_')) ++length;
        return std::string(take(std::max<std::size_t>(length, 1)));
    }

private:
    std::string_view take(std::size_t length) {
        const std::string_view taken = rest_.substr(0, length);
        rest_.remove_prefix(taken.size());
        return taken;
    }

    void skip_space() {
        while (!rest_.empty()) {
            if (is_space(rest_.front())) {
                take(1);
            } else if (rest_.starts_with("//") || rest_.starts_with('#')) {
                take(line_at(rest_, 0).next);
            } else if (rest_.starts_with("/*")) {
                take(std::min(rest_.find("*/", 2), rest_.size()) + 2);
            } else {
                return;
            }
        }
    }

    std::string string() {
        const char quote = take(1).front();
        std::string text = "\"";
        while (!rest_.empty() && rest_.front() != quote && !is_line_break(rest_.front())) {
            // Any other backslash was typed by hand, as part of a path.
            if (rest_.size() > 1 && rest_[0] == '\\' && (rest_[1] == '\\' || rest_[1] == quote)) take(1);
            text += take(1);
        }
        take(1);
        return text;
    }

    std::string_view rest_;
};

}  // namespace

std::optional<Preferences> read_preferences(Bytes file) {
    const std::string text = decoded(file);
    std::optional<Preferences> preferences;
    for (Tokens tokens(text); !tokens.done();) {
        if (!equal_ignoring_case(tokens.next(), "user_pref") || tokens.next() != "(") continue;
        if (!preferences) preferences.emplace();
        if (!equal_ignoring_case(tokens.next(), "\"mail.directory") || tokens.next() != ",") continue;
        const std::string value = tokens.next();
        if (value.size() > 1 && value.front() == '"') preferences = Preferences{to_utf8(value.substr(1))};
    }
    return preferences;
}

}  // namespace mailcarve::netscape
