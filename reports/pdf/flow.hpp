#pragma once

#include "reports/fields.hpp"
#include "reports/pdf/canvas.hpp"

namespace mailcarve::pdf {

constexpr Colour ink = 0x1B2430, soft = 0x566273, navy = 0x17304F, hairline = 0xC3CAD4;

namespace style {
constexpr Style title = {"DejaVu Serif Bold 20", 30, navy};
constexpr Style chapter = {"DejaVu Serif Bold 13", 20, navy};
constexpr Style heading = {"DejaVu Sans Bold 9", 14, navy};
constexpr Style prose = {"DejaVu Sans 9.5", 14, ink};
constexpr Style strong = {"DejaVu Sans Bold 9", 14, ink};
constexpr Style label = {"DejaVu Sans 8.5", 11, soft};
constexpr Style value = {"DejaVu Sans 8.5", 11, ink};
constexpr Style exact = {"DejaVu Sans Mono 8", 11, ink};
constexpr Style mail = {"DejaVu Sans Mono 8.5", 11.5, ink};
}  // namespace style

/// Sets text down the page, and goes on to a new page when one is full.
class Flow {
public:
    static constexpr double left = 56;
    static constexpr double width = page_width - 2 * left;

    /// Every page bears `case_label` and its number out of `page_count`.
    Flow(Canvas& canvas, std::string case_label, int page_count);

    /// Starts a page, whose top names the chapter, as does that of each further page.
    void chapter(const std::string& name);
    void heading(std::string_view title);
    void text(std::string_view lines, const Style& style);
    /// Stays on the page of what follows it.
    void caption(std::string_view line);
    /// Indented, beside a bar of that colour.
    void quote(std::string_view lines, const Style& style, Colour bar);
    /// Lines for bash, which can be copied from the page. They stay on one page with their caption, if they fit on one.
    void commands(std::string_view caption, std::string_view lines);
    void field(const Field& field);
    void section(const Section& section);
    void skip(double height) { top_ += height; }
    /// Keeps that much room together on one page, and gives its top.
    double take(double height);
    void finish();

    int page() const { return page_; }
    Canvas& canvas() { return canvas_; }

private:
    std::vector<TextLine> wrap(std::string_view lines, const Style& style, double room);
    void make_room(double height);
    void start_page();

    Canvas& canvas_;
    std::string case_label_;
    std::string chapter_;
    int page_count_;
    int page_ = 0;
    double top_ = 0;
};

}  // namespace mailcarve::pdf
