#include "engine/mail/text/rtf.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <map>
#include <optional>
#include <utility>
#include <vector>

#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/code_pages.hpp"
#include "engine/mail/text/utf8.hpp"
#include "engine/mail/transfer.hpp"

namespace mailcarve {
namespace {

// clang-format off
/// Groups that hold no text of the document, and are not marked with \*.
constexpr auto groups_without_text = std::to_array<std::string_view>({
    "colortbl", "stylesheet", "info", "pict", "objdata", "filetbl", "revtbl", "listtable", "listoverridetable", "sp",
    "nonshppict", "shprslt", "pntxta", "pntxtb",
});
/// Those marked with \* that do.
constexpr auto optional_groups_with_text = std::to_array<std::string_view>({
    "shpinst", "annotation", "footnote", "do", "htmltag", "fldinst",
});
constexpr auto named_characters = std::to_array<std::pair<std::string_view, char16_t>>({
    {"par", '\n'}, {"line", '\n'}, {"row", '\n'}, {"nestrow", '\n'}, {"sect", '\n'}, {"page", '\n'}, {"tab", '\t'},
    {"cell", '\t'}, {"nestcell", '\t'}, {"emdash", 0x2014}, {"endash", 0x2013}, {"emspace", 0x2003},
    {"enspace", 0x2002}, {"qmspace", 0x2005}, {"bullet", 0x2022}, {"lquote", 0x2018}, {"rquote", 0x2019},
    {"ldblquote", 0x201C}, {"rdblquote", 0x201D}, {"zwj", 0x200D}, {"zwnj", 0x200C},
});
/// From the number after \fcharset.
constexpr auto font_code_pages = std::to_array<std::pair<int, std::uint32_t>>({
    {0, 1252}, {77, 10000}, {128, 932}, {129, 949}, {130, 1361}, {134, 936}, {136, 950}, {161, 1253}, {162, 1254},
    {163, 1258}, {177, 1255}, {178, 1256}, {186, 1257}, {204, 1251}, {222, 874}, {238, 1250}, {254, 437}, {255, 850},
});
// clang-format on

class RtfReader {
public:
    RtfReader(std::string_view rtf, bool takes_out_html) : rest_(rtf), takes_out_html_(takes_out_html) {}

    RtfContent read() && {
        while (!rest_.empty()) {
            const char c = take();
            if (c == '{') {
                open_group();
            } else if (c == '}') {
                close_group();
            } else if (c == '\\') {
                read_control();
            } else if (!is_line_break(c) && c != '\0') {
                add_byte(c);
            }
        }
        convert_bytes();
        joiner_.finish(content_.text);
        content_.text = with_lf_line_ends(std::move(content_.text));
        return std::move(content_);
    }

private:
    enum class Target : std::uint8_t { text, nothing, font_table, html_tag, field_instruction };

    /// What a group inherits, and what its end restores.
    struct Group {
        Target target = Target::text;
        bool rtf_only = false;  ///< under \htmlrtf: no part of the HTML
        bool is_field = false;
        bool is_note = false;  ///< it interrupts the text, so spaces must keep their words apart
        int fallback_length = 1;
        std::optional<int> font;
    };

    static constexpr std::size_t deepest = 1000, most_fonts = 10'000, longest_instruction = 4000;

    char take() {
        const char c = rest_.front();
        rest_.remove_prefix(1);
        return c;
    }

    void open_group() {
        fallback_left_ = 0;
        if (outer_.size() == deepest) {
            ++too_deep_;
            return;
        }
        outer_.push_back(group_);
        group_.is_field = group_.is_note = false;
    }

    void close_group() {
        fallback_left_ = 0;
        is_optional_ = false;
        if (too_deep_ > 0) {
            --too_deep_;
        } else if (!outer_.empty()) {
            if (group_.is_field) add_link_target();
            if (group_.is_note) add_character(' ');
            group_ = outer_.back();
            outer_.pop_back();
        }
    }

    void read_control() {
        if (rest_.empty()) return;
        if (!is_letter(rest_.front())) return read_symbol(take());
        const std::string_view word(rest_.begin(), std::ranges::find_if_not(rest_, is_letter));
        rest_.remove_prefix(word.size());
        int number = 0;
        const char* end = std::from_chars(rest_.data(), rest_.data() + rest_.size(), number).ptr;
        const bool has_number = end != rest_.data();
        rest_.remove_prefix(static_cast<std::size_t>(end - rest_.data()));
        if (rest_.starts_with(' ')) rest_.remove_prefix(1);
        if (word == "bin") return rest_.remove_prefix(std::min<std::size_t>(std::max(number, 0), rest_.size()));
        if (std::exchange(is_optional_, false) && std::ranges::count(optional_groups_with_text, word) == 0)
            group_.target = Target::nothing;
        if (group_.target == Target::font_table) return describe_font(word, number);
        if (group_.target != Target::nothing) obey(word, has_number ? number : 1);
    }

    void read_symbol(char symbol) {
        if (symbol == '\'') {
            const std::string_view digits = rest_.substr(0, 2);
            std::uint8_t byte = 0;
            const char* end = std::from_chars(digits.data(), digits.data() + digits.size(), byte, 16).ptr;
            rest_.remove_prefix(static_cast<std::size_t>(end - digits.data()));
            add_byte(static_cast<char>(byte));
        } else if (symbol == '*') {
            is_optional_ = true;
        } else if (symbol == '\\' || symbol == '{' || symbol == '}') {
            add_byte(symbol);
        } else if (symbol == '~' || symbol == '_') {
            add_character(symbol == '~' ? u'\u00A0' : u'-');
        } else if (is_line_break(symbol)) {
            add_character('\n');
        }
    }

    void describe_font(std::string_view word, int number) {
        if (word == "f") group_.font = number;
        if (!group_.font || fonts_.size() >= most_fonts) return;
        if (word == "cpg") fonts_[*group_.font] = static_cast<std::uint32_t>(number);
        for (const auto& [charset, code_page] : font_code_pages) {
            if (word == "fcharset" && charset == number) fonts_[*group_.font] = code_page;
        }
    }

    void obey(std::string_view word, int number) {
        const bool is_html = content_.origin == RtfContent::Origin::html;
        if (word == "u") {
            fallback_left_ = 0;
            add_character(static_cast<char16_t>(number));
            fallback_left_ = group_.fallback_length;
        } else if (word == "uc") {
            group_.fallback_length = std::clamp(number, 0, 8);
        } else if (word == "f") {
            group_.font = number;
        } else if (word == "plain") {
            group_.font.reset();
        } else if (word == "htmlrtf") {
            group_.rtf_only = is_html && number != 0;
        } else if (word == "htmltag") {
            group_.target = is_html ? Target::html_tag : Target::nothing;
        } else if (word == "field") {
            group_.is_field = !is_html;
        } else if (word == "fldinst") {
            group_.target = is_html ? Target::nothing : Target::field_instruction;
            instruction_.clear();
        } else if (word == "footnote" || word == "annotation") {
            group_.is_note = true;
            add_character(' ');
        } else if (word == "fonttbl") {
            group_.target = Target::font_table;
        } else if (std::ranges::count(groups_without_text, word) > 0 || (is_html && word == "pntext")) {
            group_.target = Target::nothing;
        } else if (outer_.size() != 1 || !read_heading(word, number)) {
            for (const auto& [name, character] : named_characters) {
                if (name == word) add_character(character);
            }
        }
    }

    /// Says whether the word is one of those that describe the whole document.
    bool read_heading(std::string_view word, int number) {
        const bool at_start = content_.text.empty() && bytes_.empty();
        if (word == "ansicpg" || word == "mac") {
            code_page_ = word == "mac" ? 10000 : static_cast<std::uint32_t>(number);
        } else if (word == "deff") {
            default_font_ = number;
        } else if (word == "fromtext" && at_start) {
            content_.origin = RtfContent::Origin::text;
        } else if (word == "fromhtml" && at_start && takes_out_html_) {
            content_.origin = RtfContent::Origin::html;
        } else {
            return false;
        }
        return true;
    }

    /// Counts off the characters that stand in for a \u, for readers that know no Unicode.
    bool admit_character() {
        if (fallback_left_ == 0)
            return group_.target == Target::html_tag || (group_.target == Target::text && !group_.rtf_only);
        --fallback_left_;
        return false;
    }

    std::uint32_t current_code_page() const {
        constexpr std::uint32_t utf8 = 65001;
        const auto font = fonts_.find(group_.font.value_or(default_font_));
        return font == fonts_.end() || group_.target == Target::html_tag || code_page_ == utf8 ? code_page_
                                                                                               : font->second;
    }

    void add_byte(char byte) {
        if (group_.target == Target::field_instruction && instruction_.size() < longest_instruction)
            instruction_ += byte;
        if (!admit_character() || byte == '\0') return;
        // ASCII reads the same in every code page, or else is the second byte of a character.
        if ((byte & 0x80) != 0 && current_code_page() != bytes_code_page_) {
            convert_bytes();
            bytes_code_page_ = current_code_page();
        }
        bytes_ += byte;
    }

    void add_character(char16_t unit) {
        if (!admit_character() || unit == 0) return;
        if (unit < 0x80) {
            bytes_ += static_cast<char>(unit);
        } else {
            convert_bytes();
            joiner_.add(unit, content_.text);
        }
    }

    void convert_bytes() {
        if (bytes_.empty()) return;
        joiner_.finish(content_.text);
        content_.text += is_ascii(bytes_) ? bytes_ : to_utf8(bytes_, charset_of_code_page(bytes_code_page_));
        bytes_.clear();
    }

    void add_link_target() {
        constexpr std::string_view keyword = "HYPERLINK";
        const std::string instruction = to_utf8(trimmed(std::exchange(instruction_, {})));
        if (!instruction.starts_with(keyword)) return;
        std::string_view target = trimmed(std::string_view(instruction).substr(keyword.size()));
        target =
            target.starts_with('"') ? target.substr(1, target.find('"', 1) - 1) : target.substr(0, target.find(' '));
        convert_bytes();
        const std::string_view shown = target.starts_with("mailto:") ? target.substr(target.find(':') + 1) : target;
        if (!target.starts_with('\\') && !content_.text.ends_with(shown))
            content_.text.append(" <").append(target) += '>';
    }

    std::string_view rest_;
    bool takes_out_html_;
    RtfContent content_;
    Group group_;
    std::vector<Group> outer_;
    std::size_t too_deep_ = 0;
    bool is_optional_ = false;  ///< \* came last
    int fallback_left_ = 0;
    std::uint32_t code_page_ = 1252;
    int default_font_ = 0;
    std::map<int, std::uint32_t> fonts_;  ///< their code pages
    std::string bytes_;                   ///< not yet converted, as a character may take several
    std::uint32_t bytes_code_page_ = 0;
    Utf16Joiner joiner_;
    std::string instruction_;
};

}  // namespace

bool is_rtf(std::string_view bytes) { return trimmed(bytes.substr(mark_length(bytes))).starts_with("{\\rtf"); }

RtfContent read_rtf(std::string_view rtf) { return RtfReader(rtf.substr(mark_length(rtf)), true).read(); }

std::string rtf_to_text(std::string_view rtf) { return RtfReader(rtf.substr(mark_length(rtf)), false).read().text; }

}  // namespace mailcarve
