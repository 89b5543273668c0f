#include <utility>

#include "engine/base/text.hpp"
#include "engine/mail/decoding/decoder.hpp"

namespace mailcarve {

void Decoder::read_headless(const Place& place) {
    const Multipart found = split(message_, guess_delimiter(message_));
    read_text(text_of(found.parts.empty() ? message_ : found.preamble), {}, place);
    read_stray_parts(found, place);
}

void Decoder::read_across_gaps(const Headers& headers, std::string_view whole, Part part, const Place& place) {
    // The line end before a delimiter is no part of the body, but a gap there has taken the body's end.
    constexpr std::size_t line_end = 2;
    const std::size_t head_size = whole.size() - part.body.size();
    const std::optional<std::size_t> any_gap = positions_.first_gap(whole, line_end);
    const bool head_has_gap = any_gap && *any_gap < head_size;
    std::optional<std::size_t> gap = positions_.first_gap(part.body, line_end);
    if (head_has_gap && !headers.body_offset()) gap = 0;
    const Multipart stray = any_gap ? take_stray_parts(part, gap.value_or(0), place) : Multipart();
    // Headers with a gap may be those of two parts.
    read_body(headers, whole, std::move(part), gap, head_has_gap && !place.whole_message, place);
    read_stray_parts(stray, {.depth = place.depth + 1});
}

/// Parts whose multipart's headers are lost. Those of the multiparts around it may follow.
void Decoder::read_stray_parts(Multipart found, const Place& place) {
    while (!found.parts.empty()) {
        Multipart outer = allowance_.admit_level(place.depth, found.epilogue.size()) && allowance_.parts_left() > 0
                              ? split(found.epilogue, guess_delimiter(found.epilogue))
                              : Multipart();
        if (!outer.parts.empty()) found.epilogue = {};
        read_parts(found, "multipart/mixed", place);
        found = std::move(outer);
    }
}

/// A gap may have swallowed the end of this part and the start of a multipart. Takes that off the part's body.
Multipart Decoder::take_stray_parts(Part& part, std::size_t gap, const Place& place) {
    if (part.type.starts_with("message/") || !allowance_.admit_level(place.depth, part.body.size())) return {};
    const std::string_view after_gap = part.body.substr(gap);
    Multipart found = split(after_gap, guess_delimiter(after_gap));
    if (!found.parts.empty()) part.body = part.body.substr(0, gap + std::exchange(found.preamble, {}).size());
    return found;
}

}  // namespace mailcarve
