#include "reports/pdf/command_lines.hpp"

#include <fmt/core.h>

#include <utility>

#include "engine/base/text.hpp"
#include "engine/mail/text/utf8.hpp"

namespace mailcarve::pdf {
namespace {

/// What a line may not end within.
struct Atom {
    std::string text;
    std::string_view quote;  ///< "'" or "$'" if it is inside such quotes, which its text leaves out
};
using Word = std::vector<Atom>;

/// Reads what is within '...' or $'...', and moves past its end.
void take_quoted(std::string_view& rest, bool has_escapes, Word& word) {
    std::vector<std::string_view> characters;
    while (!rest.empty() && rest.front() != '\'') {
        const std::size_t length = !has_escapes || rest.front() != '\\' ? 1 : rest.starts_with("\\x") ? 4 : 2;
        characters.push_back(rest.substr(0, length));
        rest.remove_prefix(characters.back().size());
    }
    rest.remove_prefix(std::min<std::size_t>(rest.size(), 1));
    if (characters.empty()) return word.push_back({"''"});
    const auto is_lost_in_copying = [&](const std::string_view& character) {
        return !is_ascii(character) || (character == " " && &character != characters.data() && (&character)[-1] == " ");
    };
    const bool escapes = has_escapes || std::ranges::any_of(characters, is_lost_in_copying);
    for (const std::string_view& character : characters) {
        std::string text(character);
        if (is_lost_in_copying(character)) text = fmt::format("\\x{:02X}", static_cast<std::uint8_t>(text.front()));
        if (escapes && character == "\\") text = "\\\\";
        word.push_back({std::move(text), escapes ? "$'" : "'"});
    }
}

std::vector<Word> words_in(std::string_view rest) {
    std::vector<Word> words(1);
    while (!rest.empty()) {
        if (rest.front() == ' ') {
            if (!words.back().empty()) words.emplace_back();
            rest.remove_prefix(1);
        } else if (const bool has_escapes = rest.starts_with("$'"); has_escapes || rest.front() == '\'') {
            rest.remove_prefix(has_escapes ? 2 : 1);
            take_quoted(rest, has_escapes, words.back());
        } else {
            // What is in double quotes is our own, and short.
            const std::size_t length = rest.front() == '"'    ? std::min(rest.find('"', 1), rest.size()) + 1
                                       : rest.front() == '\\' ? 2
                                                              : 1;
            words.back().push_back({std::string(rest.substr(0, length))});
            rest.remove_prefix(words.back().back().text.size());
        }
    }
    return words;
}

class Wrapper {
public:
    explicit Wrapper(std::size_t width) : width_(width) {}

    void add(const Word& word) {
        std::size_t length = 0;
        for (const Atom& atom : word) length += atom.text.size();
        if (!line_.empty()) {
            line_ += ' ';
            if (length + margin < width_ && line_.size() + length + margin > width_) go_on();
        }
        for (const Atom& atom : word) {
            if (!line_.empty() && line_.size() + atom.text.size() + margin > width_) go_on();
            set_quote(atom.quote);
            line_ += atom.text;
        }
        set_quote({});
    }

    std::size_t room() const { return lines_.empty() ? width_ - std::min(line_.size() + margin, width_) : 0; }
    bool empty() const { return line_.empty(); }
    std::string take() { return std::exchange(lines_, {}) + std::exchange(line_, {}); }

private:
    static constexpr std::size_t margin = 6;  ///< for quotes and the backslash

    void set_quote(std::string_view quote) {
        if (quote == quote_) return;
        line_.append(quote_.empty() ? "" : "'").append(quote);
        quote_ = quote;
    }

    void go_on() {
        set_quote({});
        lines_ += std::exchange(line_, {}) + "\\\n";
    }

    std::size_t width_;
    std::string lines_, line_;
    std::string_view quote_;
};

std::string wrapped_comment(std::string_view comment, std::size_t width) {
    std::string lines;
    while (comment.size() + 2 > width) {
        const std::size_t space = comment.rfind(' ', width - 2);
        if (space == 0 || space == std::string_view::npos) break;
        lines.append(comment.substr(0, space)) += "\n#";
        comment.remove_prefix(space);
    }
    return lines.append(comment);
}

}  // namespace

std::vector<std::string> copyable_lines(std::string_view command, std::size_t width) {
    if (command.starts_with('#')) return {wrapped_comment(command, width)};
    const std::vector<Word> words = words_in(command);
    std::vector<std::string> groups;
    Wrapper wrapper(width);
    for (auto first = words.begin(); first != words.end();) {
        // After a semicolon a line can simply end.
        auto end = first;
        std::size_t length = 0;
        for (bool ended = false; end != words.end() && !ended; ++end) {
            for (const Atom& atom : *end) length += atom.text.size();
            ++length;
            ended = !end->empty() && end->back().text == ";" && end->back().quote.empty();
        }
        if (!wrapper.empty() && length > wrapper.room()) groups.push_back(wrapper.take());
        for (; first != end; ++first) wrapper.add(*first);
    }
    groups.push_back(wrapper.take());
    return groups;
}

}  // namespace mailcarve::pdf
