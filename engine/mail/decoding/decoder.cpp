#include "engine/mail/decoding/decoder.hpp"

#include <utility>

#include "engine/mail/headers/file_names.hpp"
#include "engine/mail/headers/header_charsets.hpp"
#include "engine/mail/headers/parameters.hpp"
#include "engine/mail/part_state.hpp"
#include "engine/mail/structure.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/charset_guess.hpp"
#include "engine/mail/text/rtf.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve {

void Decoder::read(const Headers& headers, std::string_view fallback_charset) {
    adopt(fallback_charset);
    const Place place{.cut = options_.ends_early, .whole_message = true};
    options_.headless ? read_headless(place) : read_part(headers, message_, place);
    for (const std::string& text : data_texts_) passages_.add(text, {});
    passages_.finish(mail_);
    allowance_.note(hidden_in_text(mail_.text));
    allowance_.note(hidden_in_text(mail_.unseen_text));
}

void Decoder::read_part(const Headers& headers, std::string_view whole, Place place) {
    Part part = part_of(headers, whole, place.default_type);
    if (part.header_too_long) {
        allowance_.note("header-too-long",
                        "headers past " + std::to_string(limits::header_size) + " bytes were not decoded");
    }
    allowance_.note(hidden_by_type(part));
    if (part.type.starts_with("multipart/")) {
        if (!allowance_.admit_level(place.depth, part.body.size()))
            return passages_.add_unseen(to_utf8(allowance_.admit_text(part.body)));
        const Multipart multipart = parts_of(part);
        if (!multipart.parts.empty()) {
            visit({&headers, whole, {}, "none", positions_.of(part.body)}, part.body);
            return read_parts(multipart, part.type, place);
        }
        part.type = "text/plain";
    }
    read_across_gaps(headers, whole, std::move(part), place);
}

void Decoder::read_parts(const Multipart& multipart, std::string_view type, const Place& outer) {
    const std::size_t first = passages_.size();
    for (const std::string_view& part : multipart.parts) {
        if (trimmed(part).empty()) continue;
        if (!allowance_.admit_part()) break;
        const Place place{.depth = outer.depth + 1,
                          .cut = !multipart.closed && &part == &multipart.parts.back(),
                          .is_alternative = type == "multipart/alternative",
                          .default_type = type == "multipart/digest" ? "message/rfc822" : "text/plain"};
        read_part(headers_of_part(part), part, place);
    }
    if (type == "multipart/alternative") passages_.join_alternatives(first);
    passages_.add_unseen(to_utf8(allowance_.admit_text(multipart.preamble), "", fallback_));
    std::string epilogue = to_utf8(allowance_.admit_text(multipart.epilogue), "", fallback_);
    if (outer.whole_message) take_detached_files(epilogue);
    passages_.add_unseen(epilogue);
}

/// Where the declared boundary is missing, or has lost its end to a comment, the body may still show it.
Multipart Decoder::parts_of(const Part& part) const {
    const std::string declared = multipart_delimiter(part.content_type);
    Multipart multipart = split(part.body, declared);
    if (!multipart.parts.empty()) return multipart;
    const std::string shown = guess_delimiter(part.body);
    return declared.empty() || shown.starts_with(declared + '(') ? split(part.body, shown) : multipart;
}

Multipart Decoder::split(std::string_view body, std::string_view delimiter) const {
    return split_multipart(body, delimiter, allowance_.parts_left() + 1);
}

void Decoder::read_body(const Headers& headers, std::string_view whole, Part part, std::optional<std::size_t> gap,
                        bool is_doubted, Place place) {
    const PartContent content = content_of(part, place.whole_message);
    if (read_absent_file(headers, part, content, place)) return;
    if (gap == part.body.size() && content.ended) gap.reset();
    place.cut = gap || is_doubted || content.cut || headers.find(part_state::field) || (place.cut && !content.ended);
    if (content.rewritten && !part.type.starts_with("text/")) part.type = "text/plain";

    const std::string_view data = part.body.substr(0, part.body.size() - content.footer.size());
    Origin origin{
        {.encoding = content.encoding, .place = positions_.of(data), .encoded = positions_.is_exact() ? data : ""}};
    visit({&headers, whole, {}, content.encoding, origin.piece.place}, content.bytes);
    std::optional<std::size_t> sound;
    if (gap) {
        Part start = part;
        start.body = part.body.substr(0, *gap);
        const std::string before = content_of(start, place.whole_message).bytes;
        sound = origin.sound =
            static_cast<std::size_t>(std::ranges::mismatch(before, content.bytes).in1 - before.begin());
    }
    Positions outer =
        std::exchange(positions_, positions_.inside(data, content.bytes, content.encoding == "none", sound));
    read_content(part, content, attachment_of(headers, part, content, place), origin, place);
    positions_ = std::move(outer);
    if (content.footer.empty()) return;
    const std::string footer = with_lf_line_ends(text_of(content.footer));
    if (!place.whole_message) return passages_.add_unseen(footer);
    passages_.add(footer, {});
}

void Decoder::read_content(const Part& part, const PartContent& content, Attachment file, const Origin& origin,
                           const Place& place) {
    const std::string_view start = std::string_view(content.bytes).substr(0, origin.sound);
    if (part.type == "message/rfc822" || part.type == "message/news" || part.type == "message/global" ||
        is_unlabelled_message(part, file.name, content.bytes)) {
        return read_attached_message(std::move(file), content.bytes, start, place);
    }
    if (is_signed_data(content.bytes) && !part.type.ends_with("pkcs7-signature")) {
        return read_signed_data(std::move(file), start, place);
    }
    if (read_outlook_file(file, start, place)) return;
    if (part.type.find("binhex") != std::string::npos) {
        const std::string text = with_lf_line_ends(std::string(start));
        if (const auto inner = find_binhex(text, 0, expansion_left_))
            return add_inline(*inner, "binhex", origin.piece.place);
    }
    if (place.is_alternative && file.name.empty() && part.type.ends_with("/rtf") && is_rtf(content.bytes))
        return passages_.add(rtf_to_text(allowance_.admit_text(content.bytes)), {});
    const std::optional<TextStyle> style = text_style_of(part);
    const bool attached = !content.rewritten && leading_token(part.disposition).starts_with("attachment");
    const bool is_calendar = part.type == "text/calendar" || part.type == "application/ics";
    const bool shown = style && (is_calendar || (!attached && (file.name.empty() || passages_.empty())));
    if (!shown || !file.name.empty() || (style->is_data && !content.rewritten))
        add_file(std::move(file), start, origin.piece);
    if (!shown) return;
    std::string charset = parameter_of(part.content_type, "charset");
    if (charset.empty()) charset = charset_in_html(content.bytes);
    if (!style->is_data || content.rewritten) return read_text(text_of(content.bytes, charset), *style, place);
    // An invitation often comes twice: as an alternative, and as a file.
    std::string text = with_lf_line_ends(text_of(unfolded_data(content.bytes), charset));
    if (data_texts_.empty() || data_texts_.back() != text) data_texts_.push_back(std::move(text));
}

void Decoder::read_text(std::string text, TextStyle style, const Place& place) {
    text = with_lf_line_ends(std::move(text));
    if (place.whole_message) take_detached_files(text);
    const std::vector<InlineFile> outlook_files =
        style.markup == Markup::html ? std::vector<InlineFile>() : take_inline_files(text);
    if (place.whole_message) {
        for (const MarkedText& piece : split_at_wrappers(text, style.markup))
            passages_.add(piece.text, {piece.markup, style.delete_space});
    } else {
        passages_.add(text, style);
    }
    for (const InlineFile& file : outlook_files) {
        const Attachment attachment{
            .name = file.name, .type = type_from_name(file.name), .encoding = "uuencode", .cut = file.cut};
        if (!read_outlook_file(attachment, file.bytes, place)) add_inline(file, "uuencode", std::nullopt);
    }
}

/// Makes it the charset of undeclared text from here on.
void Decoder::adopt(std::string_view charset) {
    if (fallback_.empty() || is_detected(charset)) fallback_ = charset;
    if (is_detected(charset) && !mail_.guessed_charset) mail_.guessed_charset = charset;
}

std::string Decoder::text_of(std::string_view bytes, std::string_view charset) {
    bytes = allowance_.admit_text(bytes);
    if (const auto guess = guess_charset(bytes, charset)) adopt(*guess);
    return body_to_utf8(bytes, charset, fallback_);
}

void Decoder::visit(DecodedPiece piece, std::string_view bytes) const {
    piece.bytes = bytes;
    if (options_.visit) options_.visit(piece);
}

}  // namespace mailcarve
