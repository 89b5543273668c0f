#include "reports/pdf/canvas.hpp"

#include <fmt/core.h>

#include "engine/base/error.hpp"
#include "engine/mail/text/utf8.hpp"
#include "reports/pdf/library.hpp"

namespace mailcarve::pdf {
namespace {

template <typename T, typename Argument = T>
using Owned = std::unique_ptr<T, void (*)(Argument*)>;

constexpr double baseline_share = 0.76;
// Pango's work grows faster than a paragraph's length, so a longer one is cut, at a space if there is one.
constexpr std::size_t longest_paragraph = 4000;

std::size_t first_piece(std::string_view text) {
    if (text.size() <= longest_paragraph) return text.size();
    const std::size_t space = text.rfind(' ', longest_paragraph);
    if (space != std::string_view::npos && space > longest_paragraph / 2) return space + 1;
    std::size_t end = longest_paragraph;
    while ((text[end] & 0xC0) == 0x80) --end;
    return end;
}

/// Cairo takes Unicode's 66 noncharacters for broken text, and gives up the whole document.
std::string drawable(std::string_view text) {
    std::string kept;
    while (!text.empty()) {
        const auto [code, length] = first_character(text);
        const bool is_noncharacter = (code & 0xFFFE) == 0xFFFE || (code >= 0xFDD0 && code <= 0xFDEF);
        kept += is_noncharacter ? fmt::format("<U+{:04X}>", static_cast<std::uint32_t>(code))
                : length == 0   ? "\uFFFD"
                                : std::string(text.substr(0, length));
        text.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return kept;
}

}  // namespace

struct Canvas::State {
    const Library& lib = library();
    const Output* out = nullptr;
    std::exception_ptr failure;  ///< what `out` threw, which must not unwind through Cairo
    std::uint64_t missing_glyphs = 0;
    Owned<cairo_surface_t> surface{nullptr, lib.cairo_surface_destroy};
    Owned<cairo_t> cairo{nullptr, lib.cairo_destroy};
    Owned<PangoContext, void> context{lib.pango_font_map_create_context(lib.pango_cairo_font_map_get_default()),
                                      g_object_unref};
    Owned<PangoAttrList> attributes{lib.pango_attr_list_new(), lib.pango_attr_list_unref};

    static cairo_status_t write(void* closure, const unsigned char* bytes, unsigned length) {
        State& state = *static_cast<State*>(closure);
        try {
            if (state.out != nullptr) (*state.out)({reinterpret_cast<const char*>(bytes), length});
            return CAIRO_STATUS_SUCCESS;
        } catch (...) {
            state.failure = std::current_exception();
            return CAIRO_STATUS_WRITE_ERROR;
        }
    }

    void check(cairo_status_t status) const {
        if (failure) std::rethrow_exception(failure);
        if (status != CAIRO_STATUS_SUCCESS) {
            throw Error(std::string("cannot draw the PDF: ") + lib.cairo_status_to_string(status));
        }
    }

    void use(Colour colour) const {
        const auto part = [&](int shift) { return (colour >> shift & 0xFF) / 255.0; };
        lib.cairo_set_source_rgb(cairo.get(), part(16), part(8), part(0));
    }
};

Canvas::Canvas(const Output* out, const std::string& title, const std::string& creator)
    : state_(std::make_unique<State>()) {
    State& state = *state_;
    const Library& lib = state.lib;
    state.out = out;
    state.surface.reset(lib.cairo_pdf_surface_create_for_stream(State::write, &state, page_width, page_height));
    state.cairo.reset(lib.cairo_create(state.surface.get()));
    lib.cairo_pdf_surface_set_metadata(state.surface.get(), CAIRO_PDF_METADATA_TITLE, drawable(title).c_str());
    lib.cairo_pdf_surface_set_metadata(state.surface.get(), CAIRO_PDF_METADATA_CREATOR, creator.c_str());
    lib.pango_cairo_context_set_resolution(state.context.get(), 72);
    lib.pango_context_set_round_glyph_positions(state.context.get(), FALSE);
    // The locale must not choose the fonts, and a wrapped hash must not gain a hyphen.
    lib.pango_context_set_language(state.context.get(), lib.pango_language_from_string("en"));
    lib.pango_attr_list_insert(state.attributes.get(), lib.pango_attr_insert_hyphens_new(FALSE));
}

Canvas::~Canvas() { state_->out = nullptr; }

std::vector<TextLine> Canvas::wrap(std::string_view paragraph, const Style& style, double width) {
    const std::string whole = drawable(paragraph);
    std::string_view text = whole;
    const Library& lib = state_->lib;
    const Owned<PangoFontDescription> font(lib.pango_font_description_from_string(style.font),
                                           lib.pango_font_description_free);
    std::vector<TextLine> lines;
    do {
        const std::size_t length = first_piece(text);
        const std::shared_ptr<PangoLayout> layout(lib.pango_layout_new(state_->context.get()), g_object_unref);
        lib.pango_layout_set_font_description(layout.get(), font.get());
        lib.pango_layout_set_attributes(layout.get(), state_->attributes.get());
        lib.pango_layout_set_width(layout.get(), static_cast<int>(width * PANGO_SCALE));
        lib.pango_layout_set_wrap(layout.get(), PANGO_WRAP_WORD_CHAR);
        lib.pango_layout_set_text(layout.get(), length == 0 ? "" : text.data(), static_cast<int>(length));
        state_->missing_glyphs += lib.pango_layout_get_unknown_glyphs_count(layout.get());
        for (GSList* next = lib.pango_layout_get_lines_readonly(layout.get()); next != nullptr; next = next->next) {
            auto* line = static_cast<PangoLayoutLine*>(next->data);
            PangoRectangle extent{};
            lib.pango_layout_line_get_extents(line, nullptr, &extent);
            lines.push_back({layout, line, static_cast<double>(extent.width) / PANGO_SCALE,
                             line->resolved_dir == PANGO_DIRECTION_RTL});
        }
        text.remove_prefix(length);
    } while (!text.empty());
    return lines;
}

void Canvas::draw(const TextLine& line, const Style& style, double x, double top) {
    if (state_->out == nullptr) return;
    state_->use(style.colour);
    state_->lib.cairo_move_to(state_->cairo.get(), x, top + baseline_share * style.line_height);
    state_->lib.pango_cairo_show_layout_line(state_->cairo.get(), static_cast<PangoLayoutLine*>(line.glyphs));
}

void Canvas::fill(double x, double top, double width, double height, Colour colour) {
    if (state_->out == nullptr) return;
    state_->use(colour);
    state_->lib.cairo_rectangle(state_->cairo.get(), x, top, width, height);
    state_->lib.cairo_fill(state_->cairo.get());
}

void Canvas::bookmark(const std::string& name, int page) {
    if (state_->out == nullptr) return;
    state_->lib.cairo_pdf_surface_add_outline(state_->surface.get(), CAIRO_PDF_OUTLINE_ROOT, drawable(name).c_str(),
                                              ("page=" + std::to_string(page)).c_str(), {});
}

void Canvas::end_page() {
    state_->lib.cairo_show_page(state_->cairo.get());
    state_->check(state_->lib.cairo_status(state_->cairo.get()));
}

void Canvas::finish() {
    state_->lib.cairo_surface_finish(state_->surface.get());
    state_->check(state_->lib.cairo_surface_status(state_->surface.get()));
}

std::uint64_t Canvas::missing_glyphs() const { return state_->missing_glyphs; }

}  // namespace mailcarve::pdf
