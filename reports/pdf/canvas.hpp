#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "reports/output.hpp"

// Draws on A4 pages. Lengths are points, from the top left corner.
namespace mailcarve::pdf {

constexpr double page_width = 595.28;
constexpr double page_height = 841.89;

using Colour = std::uint32_t;  ///< 0xRRGGBB

struct Style {
    const char* font;  ///< as Pango names one
    double line_height;
    Colour colour;
};

/// One line of wrapped text.
struct TextLine {
    std::shared_ptr<void> layout;  ///< owns `glyphs`
    void* glyphs = nullptr;
    double width = 0;
    bool right_to_left = false;
};

class Canvas {
public:
    /// With no output it only measures.
    Canvas(const Output* out, const std::string& title, const std::string& creator);
    ~Canvas();

    /// `paragraph` is printable. It is never read as markup.
    std::vector<TextLine> wrap(std::string_view paragraph, const Style& style, double width);
    void draw(const TextLine& line, const Style& style, double x, double top);
    void fill(double x, double top, double width, double height, Colour colour);
    void bookmark(const std::string& name, int page);
    void end_page();
    void finish();

    /// How many characters, of all that was wrapped, are in no installed font.
    std::uint64_t missing_glyphs() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace mailcarve::pdf
