#include "reports/export/eudora_body.hpp"

#include "engine/base/text.hpp"
#include "engine/mail/rewritten_body.hpp"
#include "engine/mail/text/markup.hpp"

namespace mailcarve {
namespace {

UnwrappedBody empty_body(Markup markup) {
    if (markup == Markup::html) return {"x-html", "text/html"};
    if (markup == Markup::enriched) return {"x-rich", "text/enriched"};
    return {"x-flowed", "text/plain; format=flowed"};
}

}  // namespace

UnwrappedBody unwrap_body(std::string_view body) {
    const std::vector<MarkedText> pieces = split_at_wrappers(body, Markup::plain);
    Markup richest = Markup::plain;
    for (const MarkedText& piece : pieces) richest = std::max(richest, piece.markup);
    if (richest == Markup::plain) return {};
    UnwrappedBody unwrapped = empty_body(richest);
    for (auto [markup, text] : pieces) {
        if (text.starts_with("<!x-stuff-for-pete")) text.remove_prefix(text.find('>') + 1);
        unwrapped.text += richest == Markup::html && markup != richest ? text_to_html(text) : std::string(text);
        if (!unwrapped.text.ends_with('\n')) unwrapped.text += '\n';
    }
    return unwrapped;
}

}  // namespace mailcarve
