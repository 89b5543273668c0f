#pragma once

#include <cairo-pdf.h>
#include <pango/pangocairo.h>

// clang-format off
#define MAILCARVE_DRAWING_FUNCTIONS(X) \
    X(cairo_create) X(cairo_destroy) X(cairo_fill) X(cairo_move_to) X(cairo_rectangle) X(cairo_set_source_rgb) \
    X(cairo_show_page) X(cairo_status) X(cairo_status_to_string) \
    X(cairo_surface_destroy) X(cairo_surface_finish) X(cairo_surface_status) \
    X(cairo_pdf_surface_add_outline) X(cairo_pdf_surface_create_for_stream) X(cairo_pdf_surface_set_metadata) \
    X(pango_attr_insert_hyphens_new) X(pango_attr_list_insert) X(pango_attr_list_new) X(pango_attr_list_unref) \
    X(pango_cairo_context_set_resolution) X(pango_cairo_font_map_get_default) X(pango_cairo_show_layout_line) \
    X(pango_context_set_language) X(pango_context_set_round_glyph_positions) \
    X(pango_font_description_free) X(pango_font_description_from_string) X(pango_font_map_create_context) \
    X(pango_language_from_string) X(pango_layout_get_lines_readonly) X(pango_layout_get_unknown_glyphs_count) \
    X(pango_layout_line_get_extents) X(pango_layout_new) X(pango_layout_set_attributes) \
    X(pango_layout_set_font_description) X(pango_layout_set_text) X(pango_layout_set_width) X(pango_layout_set_wrap)
// clang-format on

namespace mailcarve::pdf {

/// Cairo and Pango. Linked in the usual way, they and the libraries that they need would slow the start of every
/// command, so they are loaded when a PDF is first drawn.
struct Library {
#define MAILCARVE_DECLARE(name) decltype(&::name) name;  // NOLINT(bugprone-macro-parentheses)
    MAILCARVE_DRAWING_FUNCTIONS(MAILCARVE_DECLARE)
#undef MAILCARVE_DECLARE
};

/// Throws Error if they are not installed.
const Library& library();

}  // namespace mailcarve::pdf
