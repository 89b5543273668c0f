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

std::string plain_text_of(std::string_view text, TextStyle style, std::string& unseen) {
    switch (style.markup) {
        case Markup::plain:
            break;
        case Markup::flowed:
            return flowed_to_text(text, style.delete_space);
        case Markup::enriched:
            return enriched_to_text(text);
        case Markup::html:
            return html_to_text(text, unseen);
    }
    return std::string(text);
}

}  // namespace

void Passages::add(std::string_view text, TextStyle style) {
    if (trimmed(text).empty()) return;
    Passage& passage = passages_.emplace_back(Passage{plain_text_of(text, style, unseen_)});
    if (style.markup == Markup::html) passage.html = text;
    if (keeps_bodies_)
        passage.forms = {passage.html ? Body{Body::Kind::html, *passage.html} : Body{Body::Kind::text, passage.text}};
}

void Passages::add_unseen(std::string_view text) {
    const std::size_t start = unseen_.size();
    add_to_unseen(text);
    if (keeps_bodies_) between_parts_.append(unseen_, start);
}

void Passages::add_to_unseen(std::string_view text) {
    if (!trimmed(text).empty()) unseen_.append(with_lf_line_ends(std::string(trimmed(text)))) += '\n';
}

void Passages::join_alternatives(std::size_t first) {
    if (passages_.size() < first + 2) return;
    Passage joined;
    std::string from_html;
    for (Passage& passage : std::span(passages_).subspan(first)) {
        for (Body& form : passage.forms) {
            // HTML that is in several parts, with pictures between them, is one form.
            const bool goes_on =
                form.kind == Body::Kind::html && !joined.forms.empty() && joined.forms.back().kind == Body::Kind::html;
            if (goes_on) {
                joined.forms.back().text += "<div></div>" + form.text;
            } else {
                joined.forms.push_back({form.kind, std::move(form.text), !joined.forms.empty()});
            }
        }
        if (passage.html) {
            joined.html = std::move(joined.html).value_or("") + *passage.html;
            append_paragraph(from_html, std::move(passage.text));
        } else if (joined.text.empty()) {
            joined.text = std::move(passage.text);
        } else {
            add_to_unseen(passage.text);
        }
    }
    if (joined.text.empty()) joined.text.swap(from_html);
    add_to_unseen(from_html);
    passages_.resize(first);
    passages_.push_back(std::move(joined));
}

void Passages::finish(DecodedMail& mail) {
    if (std::ranges::any_of(passages_, [](const Passage& passage) { return passage.html.has_value(); })) {
        std::string& html = mail.html.emplace();
        for (const Passage& passage : passages_) html += passage.html ? *passage.html : text_to_html(passage.text);
    }
    for (Passage& passage : passages_) append_paragraph(mail.text, std::move(passage.text));
    for (Passage& passage : passages_) std::ranges::move(passage.forms, std::back_inserter(mail.bodies));
    if (!between_parts_.empty()) mail.bodies.push_back({Body::Kind::between_parts, std::move(between_parts_)});
    mail.unseen_text = std::move(unseen_);
}

}  // namespace mailcarve
