#include "engine/mail/text/passages.hpp"

#include "engine/base/text.hpp"
#include "engine/mail/text/markup.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve {
namespace {

/// With a blank line between the two.
void append_paragraph(std::string& text, std::string more) {
    if (text.empty()) {
        text = std::move(more);
    } else if (!more.empty()) {
        while (!text.ends_with("\n\n")) text += '\n';
        text += more;
    }
}

}  // namespace

void Passages::add(std::string_view text, TextStyle style) {
    if (trimmed(text).empty()) return;
    switch (style.markup) {
        case Markup::plain:
            return passages_.push_back({std::string(text)});
        case Markup::flowed:
            return passages_.push_back({flowed_to_text(text, style.delete_space)});
        case Markup::enriched:
            return passages_.push_back({enriched_to_text(text)});
        case Markup::html:
            return passages_.push_back({html_to_text(text, unseen_), std::string(text)});
    }
}

void Passages::add_unseen(std::string_view text) {
    if (!trimmed(text).empty()) unseen_.append(with_lf_line_ends(std::string(trimmed(text)))) += '\n';
}

void Passages::join_alternatives(std::size_t first) {
    if (passages_.size() < first + 2) return;
    Passage joined;
    std::string from_html;
    for (Passage& passage : std::span(passages_).subspan(first)) {
        if (passage.html) {
            joined.html = std::move(joined.html).value_or("") + *passage.html;
            append_paragraph(from_html, std::move(passage.text));
        } else if (joined.text.empty()) {
            joined.text = std::move(passage.text);
        } else {
            add_unseen(passage.text);
        }
    }
    if (joined.text.empty()) joined.text.swap(from_html);
    add_unseen(from_html);
    passages_.resize(first);
    passages_.push_back(std::move(joined));
}

void Passages::finish(DecodedMail& mail) {
    if (std::ranges::any_of(passages_, [](const Passage& passage) { return passage.html.has_value(); })) {
        std::string& html = mail.html.emplace();
        for (const Passage& passage : passages_) html += passage.html ? *passage.html : text_to_html(passage.text);
    }
    for (Passage& passage : passages_) append_paragraph(mail.text, std::move(passage.text));
    mail.unseen_text = std::move(unseen_);
}

}  // namespace mailcarve
