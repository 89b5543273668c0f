#include "engine/layers/files/utf16_stretch.hpp"

#include "engine/base/text.hpp"

namespace mailcarve {
namespace {

/// Any bytes pass for Chinese, so text needs some ASCII, if only a line end, within this many characters.
constexpr std::uint64_t longest_without_ascii = 2048;
/// So many ASCII characters in a row are not chance.
constexpr int sure_start = 4;

bool is_ascii_text(std::uint16_t unit) {
    return (unit >= ' ' && unit <= '~') || (unit < ' ' && is_space(static_cast<char>(unit)));
}

/// Not a control character, a byte-order mark or one of private use. Mail may hold ISO 2022's escape and a form feed.
bool could_be_text(std::uint16_t unit) {
    if (unit < 0xA0) return is_ascii_text(unit) || unit == 0x1B || unit == '\f';
    return (unit < 0xE000 || unit > 0xF8FF) && unit != 0xFEFF && unit < 0xFFFE;
}

class Walk {
public:
    Walk(const ByteSource& source, Run bounds, ByteOrder order) : source_(source), bounds_(bounds), order_(order) {}

    Utf16Stretch around(std::uint64_t first) {
        const std::uint64_t start = start_before(first);
        std::uint64_t at = first, after_ascii = first, after_line = first;
        bool after_blank_line = false;
        for (int breaks = 0; at + 2 <= bounds_.end() && at - after_ascii < 2 * longest_without_ascii; at += 2) {
            const std::uint16_t unit = unit_at(at);
            if (!could_be_text(unit)) break;
            if (!is_ascii_text(unit)) continue;
            if (after_line != at) breaks = 0;
            after_ascii = at + 2;
            if (unit != '\r' && unit != '\n') continue;
            breaks += unit == '\n' && unit_at(at - 2) == '\r' ? 0 : 1;
            after_line = at + 2;
            after_blank_line = breaks > 1;
        }
        // A string ends in a zero, unless a page of zeros merely follows a page of text.
        constexpr std::uint64_t longest_last_word = 128;
        const bool ends_in_zero = at + 2 <= bounds_.end() && unit_at(at) == 0 && at - after_ascii <= longest_last_word;
        if (ends_in_zero && at % sector_size != 0) return {run_between(start, at), order_};
        // What follows the last ASCII may be other data. A lone character after a line may be that too.
        const std::uint64_t end = ends_in_zero                               ? at
                                  : has_ascii_words(after_line, after_ascii) ? after_ascii
                                                                             : after_line;
        return {run_between(start, end), order_, end != after_line || !after_blank_line};
    }

private:
    std::uint16_t unit_at(std::uint64_t at) {
        constexpr std::uint64_t block = 16 * kibibyte;
        if (at < held_.offset || at + 2 > held_.end()) {
            bytes_ = source_.read({at - at % block, block + 1});
            held_ = {at - at % block, bytes_.size()};
        }
        return FieldReader(bytes_, order_).u16(at - held_.offset);
    }

    bool has_ascii_words(std::uint64_t from, std::uint64_t to) {
        return to - from >= 2 * sure_start && is_ascii_text(unit_at(to - 4)) && is_ascii_text(unit_at(to - 6));
    }

    std::uint64_t start_before(std::uint64_t first) {
        std::uint64_t start = first;
        int in_a_row = sure_start;
        for (std::uint64_t at = first; at >= bounds_.offset + 2 && start - at < 2 * longest_without_ascii;) {
            at -= 2;
            if (!could_be_text(unit_at(at))) break;
            in_a_row = is_ascii_text(unit_at(at)) ? in_a_row + 1 : 0;
            if (in_a_row >= sure_start) start = at;
        }
        return start;
    }

    const ByteSource& source_;
    Run bounds_;
    ByteOrder order_;
    Run held_;
    Buffer bytes_;
};

}  // namespace

Utf16Stretch find_utf16_stretch(const ByteSource& source, std::uint64_t letter, Run bounds) {
    const Utf16Stretch little = Walk(source, bounds, ByteOrder::little).around(letter);
    if (letter == bounds.offset || source.read({letter - 1, 1}) != Buffer{0}) return little;
    const Utf16Stretch big = Walk(source, bounds, ByteOrder::big).around(letter - 1);
    // In Latin text the two differ by a character at most, and then text is taken to start at an even offset.
    constexpr std::uint64_t one_character = 2;
    if (little.run.length > big.run.length + one_character) return little;
    if (big.run.length > little.run.length + one_character) return big;
    return letter % 2 == 0 ? little : big;
}

}  // namespace mailcarve
