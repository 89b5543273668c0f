#include "engine/mail/text/reading.hpp"

#include <set>
#include <span>
#include <utility>

#include "engine/base/text.hpp"
#include "engine/mail/html/layout.hpp"
#include "engine/mail/html/tokens.hpp"
#include "engine/mail/text/markup.hpp"

namespace mailcarve {
namespace {

using Links = std::vector<std::string>;

constexpr std::size_t none = std::string_view::npos;

/// The targets of a document's links, each once.
Links links_in(std::string_view html) {
    Links links;
    std::set<std::string> seen;
    html_mail::Tokens tokens(html);
    html_mail::Entities entities;
    for (html_mail::Token token; tokens.next(token);) {
        if (token.kind != html_mail::Token::Kind::start_tag || token.name != "a") continue;
        std::string target;
        entities.append_decoded(trimmed(html_mail::attribute(token.text, "href").value_or("")), true, target);
        std::erase_if(target, is_line_break);
        if (!target.empty() && seen.insert(target).second) links.push_back(std::move(target));
    }
    return links;
}

/// What two forms must share to say the same: all but white space, emphasis, and the link targets that mail programs
/// write into the plain form. Whether a line is quoted counts. Any doubt shows both, which costs only paper.
std::string gist_of(std::string_view text, const std::set<std::string_view>& links) {
    constexpr std::size_t longest_link = 4000;
    std::string gist;
    bool was_quoted = false;
    for (std::size_t at = 0; at < text.size();) {
        const Line line = line_at(text, at);
        at = line.next;
        std::string_view rest = line.text.substr(std::min(line.text.find_first_not_of("> \t"), line.text.size()));
        const bool quoted = line.text.starts_with('>');
        if (!rest.empty() && quoted != std::exchange(was_quoted, quoted)) gist += '\n';
        for (std::size_t length = 0; !rest.empty(); rest.remove_prefix(std::max<std::size_t>(length, 1))) {
            const std::size_t close =
                rest.starts_with('<') ? rest.substr(0, longest_link).find_first_of("<>", 1) : none;
            length = rest.starts_with("\u00A0")                                   ? 2
                     : close != none && links.contains(rest.substr(1, close - 1)) ? close + 1
                                                                                  : 0;
            if (length == 0 && std::string_view(" \t*_|").find(rest.front()) == none) gist += rest.front();
        }
    }
    return gist;
}

/// Says what the marks in a text mean, of those that it has.
std::string key_to_marks(std::string_view text) {
    namespace mark = html_mail::mark;
    std::string key;
    if (text.starts_with('>') || text.find("\n>") != none) key += " Lines that start with > are set as a quotation.";
    if (text.find(html_mail::mark_start) != none) key += " The marks ⟦ ⟧ are mailcarve's.";
    if (text.find(std::string(html_mail::mark_start).append(mark::hidden)) != none)
        key += " Hidden text is styled so that a reader would not see it.";
    return key;
}

/// The forms of one text, of which there is mostly one.
void add_forms(std::span<const Body> forms, std::vector<ShownBody>& shown) {
    Links links;
    for (const Body& form : forms) {
        if (form.kind == Body::Kind::html) std::ranges::move(links_in(form.text), std::back_inserter(links));
    }
    const std::set<std::string_view> targets(links.begin(), links.end());
    const std::size_t first = shown.size();
    std::set<std::string> gists;
    bool has_like_html = false;
    for (const Body& form : forms) {
        ShownBody body{forms.size() > 1 ? "The plain-text form." : "", form.text};
        if (form.kind == Body::Kind::html) {
            const std::optional<std::string> text = html_mail::laid_out(form.text);
            std::string pictures;
            body.text = text ? *text : html_to_text(form.text, pictures);
            body.label = forms.size() > 1 ? "The HTML form, as text." : "HTML, as text.";
            body.label +=
                text ? key_to_marks(*text)
                     : " It is too large or too deeply nested to be laid out, so what is quoted, struck out or "
                       "hidden is NOT marked.";
        }
        if (forms.size() == 1 || gists.insert(gist_of(body.text, targets)).second) {
            shown.push_back(std::move(body));
        } else {
            has_like_html = has_like_html || form.kind == Body::Kind::html;
        }
    }
    if (shown.size() > first + 1) {
        shown[first].label = "This text was sent in " + std::to_string(shown.size() - first) +
                             " forms that differ, of which a mail program shows one, usually the last. " +
                             shown[first].label;
    } else if (forms.size() > 1 && forms.front().kind == Body::Kind::text) {
        shown[first].label = has_like_html ? "The plain-text form. The HTML form has the same words." : "";
    }

    // Looking for each in the text is quadratic, and only saves paper.
    constexpr std::size_t most_compared = 200;
    std::string unshown;
    for (const std::string& link : links) {
        const auto shows = [&](const ShownBody& body) { return find_text(body.text, link) != none; };
        if (links.size() > most_compared || std::ranges::none_of(std::span(shown).subspan(first), shows))
            unshown += link + '\n';
    }
    if (!unshown.empty()) shown.push_back({"Where the HTML's links lead, which its text does not show.", unshown});
}

/// Without the line that tells old programs that a message is MIME.
std::string without_stock_line(std::string_view text) {
    std::string kept;
    for (std::size_t at = 0; at < text.size();) {
        const Line line = line_at(text, at);
        at = line.next;
        std::string words = lowered(line.text);
        std::erase_if(words, [](char c) { return c == '-' || c == '.'; });
        if (words != "this is a multipart message in mime format") kept.append(line.text) += '\n';
    }
    return kept;
}

}  // namespace

std::vector<ShownBody> shown_bodies(const DecodedMail& mail) {
    std::vector<ShownBody> shown;
    for (auto first = mail.bodies.begin(); first != mail.bodies.end();) {
        const auto end = std::find_if(first + 1, mail.bodies.end(), [](const Body& body) { return !body.alternative; });
        if (first->kind != Body::Kind::between_parts) {
            const std::size_t at = shown.size();
            add_forms({first, end}, shown);
            // Else it would seem to fall under the label before it.
            if (at > 0 && shown[at].label.empty() && !shown[at - 1].label.empty()) shown[at].label = "Further text.";
        } else if (const std::string text = without_stock_line(first->text); !trimmed(text).empty()) {
            shown.push_back({"Text outside the message's body, which mail programs do not show.", text});
        }
        first = end;
    }
    return shown;
}

std::string body_text(const std::vector<ShownBody>& bodies) {
    std::string text;
    for (const ShownBody& body : bodies) {
        while (!text.empty() && !text.ends_with("\n\n")) text += '\n';
        if (!body.label.empty())
            text.append(html_mail::mark_start).append(body.label).append(html_mail::mark_end) += '\n';
        text += body.text;
    }
    return text;
}

}  // namespace mailcarve
