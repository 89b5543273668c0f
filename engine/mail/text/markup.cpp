#include "engine/mail/text/markup.hpp"

#include "engine/base/text.hpp"
#include "engine/mail/html/layout.hpp"
#include "engine/mail/html/tokens.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t none = std::string_view::npos;

bool is_one_of(std::string_view name, std::initializer_list<std::string_view> names) {
    return std::ranges::find(names, name) != names.end();
}

/// HTML's text in the order of its source. Several times as quick as laying it out, which the scan cannot afford.
class HtmlWords {
public:
    explicit HtmlWords(std::string& unseen) : unseen_(unseen) {}

    std::string read(std::string_view html) {
        html_mail::Tokens tokens(html);
        for (html_mail::Token token; tokens.next(token);) {
            if (token.kind == Kind::text) add_text(token.text);
            if (token.kind == Kind::start_tag || token.kind == Kind::end_tag) add_tag(token);
        }
        break_line(1);
        if (word_crosses_tag_) add_words_as_marked(html);
        return std::move(text_);
    }

private:
    using Kind = html_mail::Token::Kind;

    static bool may_be_in_word(char c) { return is_letter(c) || is_digit(c) || static_cast<std::uint8_t>(c) >= 0x80; }

    void add_text(std::string_view text) {
        if (text.empty()) return;
        if (!text_.empty() && may_be_in_word(text_.back()) && may_be_in_word(text.front())) word_crosses_tag_ = true;
        for (const char c : text) {
            if (preformatted_ || !is_space(c)) {
                text_ += c;
            } else {
                separate();
            }
        }
    }

    void add_tag(const html_mail::Token& tag) {
        const bool opens = tag.kind == Kind::start_tag;
        if (tag.name == "pre") preformatted_ = opens;
        if (opens && (tag.name == "a" || tag.name == "img")) {
            const std::string_view value =
                html_mail::attribute(tag.text, tag.name == "a" ? "href" : "alt").value_or("");
            entities_.append_decoded(value, true, unseen_);
            if (!value.empty()) unseen_ += '\n';
        }
        const html_mail::Break breaks = html_mail::break_of(tag.name);
        if (breaks == html_mail::Break::word) separate();
        if (breaks > html_mail::Break::word) break_line(breaks == html_mail::Break::line ? 1 : 2);
    }

    /// Only where a word runs across a tag can the laid-out text have other words: "<s>100</s>90" has two, and
    /// "Via<span hidden>x</span>gra" reads as one without its x.
    void add_words_as_marked(std::string_view html) {
        const std::string text = html_mail::laid_out(html).value_or("");
        if (text.find(html_mail::mark_start) == none && text.find('^') == none) return;
        unseen_ += html_mail::without_marks(text) + html_mail::as_seen(text);
    }

    void separate() {
        if (!text_.empty() && !is_space(text_.back())) text_ += ' ';
    }

    /// Adds a line end, unless that many are there.
    void break_line(std::size_t most) {
        while (!text_.empty() && is_blank(text_.back())) text_.pop_back();
        if (!text_.empty() && !text_.ends_with(std::string_view("\n\n", most))) text_ += '\n';
    }

    std::string& unseen_;
    html_mail::Entities entities_;
    std::string text_;
    bool preformatted_ = false;
    bool word_crosses_tag_ = false;
};

}  // namespace

std::string html_to_text(std::string_view html, std::string& unseen) { return HtmlWords(unseen).read(html); }

std::string text_to_html(std::string_view text) {
    std::string html = "<pre style=\"white-space:pre-wrap\">";
    for (const char& c : text) html += c == '<' ? "&lt;" : c == '&' ? "&amp;" : std::string_view(&c, 1);
    return html + "</pre>\n";
}

std::string enriched_to_text(std::string_view enriched) {
    constexpr std::size_t longest_command = 62;
    std::string text;
    bool in_parameter = false;
    bool filled = true;
    for (std::size_t at = 0; at < enriched.size(); ++at) {
        char c = enriched[at];
        if (enriched.substr(at).starts_with("<<")) {
            ++at;
        } else if (const auto end = c == '<' ? enriched.substr(at, longest_command).find('>') : none; end != none) {
            const std::string command = lowered(enriched.substr(at + 1, end - 1));
            if (is_one_of(command, {"param", "/param"})) in_parameter = command == "param";
            if (is_one_of(command, {"nofill", "/nofill"})) filled = command != "nofill";
            at += end;
            continue;
        } else if (c == '\n' && filled && (at == 0 || enriched[at - 1] != '\n') && at + 1 < enriched.size()) {
            // One line end is a space, and several are one fewer.
            if (enriched[at + 1] == '\n') continue;
            c = ' ';
        }
        if (!in_parameter) text += c;
    }
    return text;
}

std::string flowed_to_text(std::string_view flowed, bool delete_space) {
    std::string text;
    text.reserve(flowed.size() + 1);
    std::size_t open_depth = none;  // of quoting, where the last line goes on
    for (std::size_t at = 0; at < flowed.size();) {
        std::string_view line = flowed.substr(at, flowed.find('\n', at) - at);
        at += line.size() + 1;
        const std::size_t depth = std::min(line.find_first_not_of('>'), line.size());
        line.remove_prefix(depth);
        if (line.starts_with(' ')) line.remove_prefix(1);
        const bool signature = line == "-- ";
        if (depth != open_depth || signature) {
            if (open_depth != none) text += '\n';
            if (depth > 0) text.append(depth, '>') += ' ';
        }
        const bool goes_on = line.ends_with(' ') && !signature;
        text += line.substr(0, line.size() - (goes_on && delete_space ? 1 : 0));
        if (!goes_on) text += '\n';
        open_depth = goes_on ? depth : none;
    }
    return text;
}

}  // namespace mailcarve
