#include "engine/mail/html/styles.hpp"

#include <charconv>

#include "engine/base/text.hpp"
#include "engine/mail/html/tokens.hpp"

namespace mailcarve::html_mail {
namespace {

constexpr std::size_t none = std::string_view::npos;

template <typename Visit>
void for_each_item(std::string_view list, std::string_view separators, const Visit& visit) {
    for (std::size_t at = 0; at < list.size();) {
        const std::size_t end = std::min(list.find_first_of(separators, at), list.size());
        if (const std::string_view item = trimmed(list.substr(at, end - at)); !item.empty()) visit(item);
        at = end + 1;
    }
}

/// In lower case, without comments, and without the marks that hid a sheet from the first browsers.
std::string plain_css(std::string_view css) {
    std::string plain;
    for (std::size_t at = 0; at < css.size();) {
        const std::string_view rest = css.substr(at);
        if (rest.starts_with("/*")) {
            at = std::min(css.find("*/", at + 2), css.size()) + 2;
        } else if (rest.starts_with("<!--") || rest.starts_with("-->")) {
            at += rest.starts_with('<') ? 4 : 3;
        } else {
            plain += to_lower(css[at++]);
        }
    }
    return plain;
}

/// `value` is in lower case.
Colour colour_of(std::string_view value) {
    if (value == "white" || value == "black") return value == "white" ? 0xFFFFFF : 0;
    Colour colour = 0;
    if (value.starts_with("rgb(") && value.ends_with(')') && std::ranges::count(value, ',') == 2) {
        for_each_item(value.substr(4), ",)", [&](std::string_view number) {
            std::uint8_t part = 0;
            const auto [end, error] = std::from_chars(number.begin(), number.end(), part);
            const bool is_sound = colour >= 0 && colour <= 0xFFFF && error == std::errc() && end == number.end();
            colour = is_sound ? colour << 8 | part : unknown_colour;
        });
        return colour;
    }
    const bool is_short = value.size() == 4 && value.starts_with('#');
    if (value.starts_with('#')) value.remove_prefix(1);
    const std::string digits =
        is_short ? std::string{value[0], value[0], value[1], value[1], value[2], value[2]} : std::string(value);
    const char* end = digits.data() + digits.size();
    const bool is_hex = digits.size() == 6 && std::from_chars(digits.data(), end, colour, 16).ptr == end;
    return is_hex && colour >= 0 ? colour : unknown_colour;
}

bool is_zero(std::string_view length) {
    const std::string_view number = length.substr(0, length.find_first_not_of("0123456789."));
    return !number.empty() && number.find_first_not_of("0.") == none;
}

void declare(Style& style, std::string_view name, std::string_view value) {
    if (value == "inherit") return;
    if (name == "display") style.not_displayed = value == "none";
    if (name == "opacity") style.transparent = is_zero(value);
    if (name == "height" || name == "max-height") style.no_height = style.no_height == true || is_zero(value);
    if (name == "overflow") style.clipped = value == "hidden";
    if (name == "visibility") style.invisible = value != "visible";
    if (name == "font-size") style.tiny = is_zero(value) || value == "1px" || value == "1pt";
    if (name == "font") style.tiny = is_zero(value);
    if (name == "white-space") style.preformatted = value.starts_with("pre");
    if (name == "text-decoration" || name == "text-decoration-line") style.struck = value.find("line-through") != none;
    if (name == "color") style.colour = colour_of(value);
    const bool is_background = name == "background" || name == "background-color" || name == "background-image";
    if (is_background && value != "none" && value != "transparent" && style.background != unknown_colour)
        style.background = colour_of(value);
}

/// `declarations` is plain.
Style declared_in(std::string_view declarations) {
    Style style, important;
    for_each_item(declarations, ";", [&](std::string_view declaration) {
        const std::size_t colon = declaration.find(':');
        if (colon == none) return;
        const std::string_view value = declaration.substr(colon + 1);
        declare(value.find('!') == none ? style : important, trimmed(declaration.substr(0, colon)),
                trimmed(value.substr(0, value.find('!'))));
    });
    style.overrule_by(important);
    return style;
}

/// What the tag means, and its attributes other than `style`.
Style implied_by(const Tree::Tag& tag) {
    const auto is = [&](std::initializer_list<std::string_view> names) {
        return std::ranges::count(names, tag.name) > 0;
    };
    const auto value_of = [&](std::string_view name) { return attribute(tag.attributes, name); };
    Style style;
    if (is({"template", "iframe", "noembed", "noframes"}) || value_of("hidden")) style.not_displayed = true;
    if (is({"s", "strike", "del"})) style.struck = true;
    if (is({"pre", "xmp", "plaintext", "listing", "textarea"})) style.preformatted = true;
    if (is({"font"}) && value_of("size")) style.tiny = false;
    if (is({"a"})) style.colour = unknown_colour;
    if (const auto colour = is({"font", "body"}) ? value_of(is({"font"}) ? "color" : "text") : std::nullopt)
        style.colour = colour_of(lowered(trimmed(*colour)));
    if (const auto colour = value_of("bgcolor")) style.background = colour_of(lowered(trimmed(*colour)));
    if (value_of("background")) style.background = unknown_colour;
    return style;
}

}  // namespace

void Style::overrule_by(const Style& later) {
    for (const auto flag : {&Style::not_displayed, &Style::transparent, &Style::no_height, &Style::clipped,
                            &Style::struck, &Style::invisible, &Style::tiny, &Style::preformatted}) {
        if (later.*flag) this->*flag = later.*flag;
    }
    if (later.colour) colour = later.colour;
    // That may be a picture, which lies over any colour.
    if (later.background && background != unknown_colour) background = later.background;
}

Look Look::within(const Style& style) const {
    return {.removed = removed || style.not_displayed == true || style.transparent == true ||
                       (style.no_height == true && style.clipped == true),
            .invisible = style.invisible.value_or(invisible),
            .tiny = style.tiny.value_or(tiny),
            .struck = struck || style.struck == true,
            .preformatted = style.preformatted.value_or(preformatted),
            .colour = style.colour.value_or(colour),
            .background = style.background.value_or(background)};
}

StyleSheets::StyleSheets(std::span<const std::string_view> sheets) {
    for (const std::string_view sheet : sheets) {
        const std::string plain = plain_css(sheet);
        const std::string_view css = plain;
        std::size_t start = 0, open = 0, depth = 0;
        for (std::size_t at = 0; at < css.size(); ++at) {
            if (css[at] == '{' && depth++ == 0) open = at;
            const bool closes = css[at] == '}' && depth > 0 && --depth == 0;
            if (closes) add_rule(css.substr(start, open - start), css.substr(open + 1, at - open - 1));
            if (closes || (css[at] == ';' && depth == 0)) start = at + 1;
        }
    }
}

void StyleSheets::add_rule(std::string_view selectors, std::string_view declarations) {
    constexpr std::size_t most_rules = 10'000;
    if (trimmed(selectors).starts_with('@')) return;
    const Style style = declared_in(declarations);
    for_each_item(selectors, ",", [&](std::string_view selector) {
        const bool is_simple = selector.find_first_of(" \t\n>+~:[*") == none &&
                               std::ranges::count_if(selector, [](char c) { return c == '.' || c == '#'; }) < 2;
        if (is_simple && rules_.size() < most_rules) return rules_[std::string(selector)].overrule_by(style);
        const bool is_for_links = selector.starts_with("a:");
        if (!is_for_links && (style.colour || style.background)) knows_colours_ = false;
    });
}

Style StyleSheets::style_of(const Tree::Tag& tag) const {
    Style style = implied_by(tag);
    const auto apply = [&](const std::string& selector) {
        if (const auto rule = rules_.find(selector); rule != rules_.end()) style.overrule_by(rule->second);
    };
    constexpr std::size_t longest_name = 32;
    const std::string name = tag.name.substr(0, longest_name);
    apply(name);
    for (const auto& [key, mark] : {std::pair("class", "."), {"id", "#"}}) {
        const std::string list = lowered(attribute(tag.attributes, key).value_or(""));
        for (const std::string& prefix : {std::string(mark), name + mark})
            for_each_item(list, " \t\n", [&](std::string_view item) { apply(prefix + std::string(item)); });
    }
    std::string own;
    Entities().append_decoded(attribute(tag.attributes, "style").value_or(""), true, own);
    style.overrule_by(declared_in(plain_css(own)));
    if (!knows_colours_) style.colour = unknown_colour;
    return style;
}

}  // namespace mailcarve::html_mail
