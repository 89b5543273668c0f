#include <algorithm>
#include <array>

#include "engine/base/text.hpp"
#include "engine/extraction/document_xml.hpp"
#include "engine/extraction/file_charset.hpp"
#include "engine/extraction/readers.hpp"
#include "engine/mail/encryption.hpp"
#include "engine/mail/part.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/find.hpp"
#include "engine/mail/text/markup.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve::extraction {
namespace {

constexpr std::size_t head_size = 4096;

bool mentions(std::string_view text, std::string_view part) { return find_text(text, part) != std::string_view::npos; }

bool has_html_tags(std::string_view text) {
    static constexpr auto tags =
        std::to_array<std::string_view>({"<!doctype html", "<html", "<body", "<br", "<p>", "</p>", "</div>", "</td>",
                                         "</b>", "</a>", "</span>", "</h1>"});
    return std::ranges::any_of(tags,
                               [&](std::string_view tag) { return find_tag(text, tag) != std::string_view::npos; });
}

/// OpenDocument, Word and Excel can each save a document as one XML file.
bool is_flat_document(std::string_view head) {
    return mentions(head, "<office:document") || mentions(head, "<?mso-application") ||
           mentions(head, "<w:wordDocument");
}

bool is_card(std::string_view head) { return starts_with_ignoring_case(head, "BEGIN:V"); }

/// Calendars, cards and JSON write a line end as \n, whose letter would join the next word. Other text stays as it is.
std::string with_real_line_ends(std::string text) {
    const std::string_view head = trimmed(text);
    if (!is_card(head) && !head.starts_with('{') && !head.starts_with("[{") && !head.starts_with("[\n")) return text;
    std::string plain;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const char escaped = text[at] == '\\' ? to_lower(text[at + 1]) : '\0';
        plain += escaped == 'n' ? '\n' : text[at];
        if (escaped == 'n' || escaped == '\\') ++at;
    }
    return plain;
}

}  // namespace

bool read_text_file(std::string_view bytes, std::string_view charset, Reading& reading) {
    const std::optional<std::string> text = text_in_file(bytes, charset);
    if (!text) return false;
    const std::string_view head = trimmed(*text).substr(0, head_size);
    if (head.starts_with('<') && is_flat_document(head)) {
        add_xml_text(trimmed(*text), {.is_utf8 = true}, reading);
        return true;
    }
    const bool is_xml = head.starts_with("<?xml") && find_tag(head, "<html") == std::string_view::npos;
    const bool has_tags = !is_xml && has_html_tags(*text);
    // Where it is in doubt whether the marks are meant as text, it is read both ways.
    const bool is_page = has_tags && head.starts_with('<') && has_html_tags(head);
    if (!is_page) reading.add(with_real_line_ends(unfolded_data(*text)));
    if (is_card(head) && mentions(lowered(*text), "quoted-printable"))
        reading.add(to_utf8(decode_quoted_printable(*text)));
    if (has_tags || (mentions(*text, "&#") && head.starts_with('<'))) {
        std::string unseen;
        reading.add(html_to_text(*text, unseen));
        reading.add(unseen);
    }
    if (head.starts_with("%!")) reading.leave("is PostScript, which is read only as it is written");
    if (hidden_in_text(*text)) reading.leave("has content in PGP's armour");
    if (has_tags && mentions(*text, "data:image/")) reading.leave("holds a picture");
    return true;
}

}  // namespace mailcarve::extraction
