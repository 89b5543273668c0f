#pragma once

#include <map>
#include <optional>
#include <span>

#include "engine/mail/html/tree.hpp"

// As much of CSS as decides whether a reader sees a text, and sees it standing.
namespace mailcarve::html_mail {

/// 0xRRGGBB, or a colour that is not known and equals none.
using Colour = std::int32_t;
constexpr Colour unknown_colour = -1;

/// What is declared for an element.
struct Style {
    std::optional<bool> not_displayed, transparent, no_height, clipped, struck;  // these hold for all within it
    std::optional<bool> invisible, tiny, preformatted;                           // what is within it can undo these
    std::optional<Colour> colour, background;

    void overrule_by(const Style& later);
};

/// What results, with all that is inherited.
struct Look {
    bool removed = false, invisible = false, tiny = false, struck = false, preformatted = false;
    Colour colour = unknown_colour, background = 0xFFFFFF;

    Look within(const Style& style) const;
    bool is_hidden() const {
        return removed || invisible || tiny || (colour != unknown_colour && colour == background);
    }
};

/// The rules for a tag, a class or an id. Other selectors, and rules for certain screens, are passed over.
class StyleSheets {
public:
    explicit StyleSheets(std::span<const std::string_view> sheets);

    Style style_of(const Tree::Tag& tag) const;

private:
    void add_rule(std::string_view selectors, std::string_view declarations);

    std::map<std::string, Style> rules_;
    bool knows_colours_ = true;  ///< no rule that was passed over sets one
};

}  // namespace mailcarve::html_mail
