#include "engine/base/text.hpp"

#include <bit>

#include "engine/base/lanes.hpp"

namespace mailcarve {

std::size_t find_line_break(std::string_view text, std::size_t at) {
    for (; at + lane_count <= text.size(); at += lane_count) {
        const Lanes lanes = lanes_at(&text[at]);
        if (const std::uint32_t found = bits_of((lanes == '\n') | (lanes == '\r'))) return at + std::countr_zero(found);
    }
    while (at < text.size() && !is_line_break(text[at])) ++at;
    return std::min(at, text.size());
}

std::size_t find_text(std::string_view text, std::string_view wanted, std::size_t from) {
    if (from >= text.size()) return std::string_view::npos;
    if (wanted.empty()) return from;
    // Only places with the right first and last byte are compared. Text that is full of those is left to memmem().
    const std::size_t last = wanted.size() - 1;
    const auto opening = static_cast<std::uint8_t>(wanted.front());
    const auto closing = static_cast<std::uint8_t>(wanted.back());
    std::size_t at = from;
    for (std::size_t work = 0; at + last + lane_count <= text.size() && work < at - from + 256; at += lane_count) {
        std::uint32_t places = bits_of((lanes_at(&text[at]) == opening) & (lanes_at(&text[at + last]) == closing));
        for (; places != 0; places &= places - 1, work += wanted.size()) {
            const std::size_t place = at + std::countr_zero(places);
            if (text.substr(place, wanted.size()) == wanted) return place;
        }
    }
    const void* found = memmem(text.data() + at, text.size() - at, wanted.data(), wanted.size());
    return found == nullptr ? std::string_view::npos : static_cast<const char*>(found) - text.data();
}

}  // namespace mailcarve
