#include "engine/mail/html/layout.hpp"

#include <charconv>
#include <utility>

#include "engine/base/text.hpp"
#include "engine/mail/html/styles.hpp"
#include "engine/mail/html/tokens.hpp"

namespace mailcarve::html_mail {
namespace {

constexpr std::size_t none = std::string_view::npos;

/// How a text stands in its document.
struct Setting {
    Look look;
    std::size_t quote_depth = 0;
    bool in_quotation = false;  ///< within a line
    bool in_row = false;        ///< of a table, which is set as one line
    bool raised = false;
    bool in_title = false;
};

/// Puts off every space, line end and mark until a character needs it.
class Lines {
public:
    void end_line(std::size_t count) {
        if (count == 0) return;
        line_ends_ = std::max(line_ends_, count);
        between_.clear();
    }
    void add_line_end() { end_line(std::min<std::size_t>(line_ends_ + 1, 2)); }
    void add_space() {
        if (!between_.ends_with(' ') && line_ends_ == 0) between_ += ' ';
    }
    void add_cell_edge() { between_ += between_.empty() && line_ends_ == 0 ? " | " : "| "; }
    void end_cell() {
        if (between_.find('|') == none) between_.clear();
    }
    void add_line_in_cell() {
        if (between_.find_first_not_of(' ') == none && line_ends_ == 0) between_ = " / ";
    }
    void set_item_label(std::string label) { item_label_ = std::move(label); }

    void add_text(std::string_view text, const Setting& setting, std::string_view kind = {}) {
        std::string label;
        for (const auto& [applies, word] : {std::pair(setting.look.is_hidden() && !setting.in_title, mark::hidden),
                                            {setting.in_title, mark::title},
                                            {setting.look.struck, mark::struck},
                                            {setting.in_quotation, mark::quoted},
                                            {!kind.empty(), kind}}) {
            if (applies) label.append(label.empty() ? "" : ", ").append(word);
        }
        // Ten squared is not 102.
        if (setting.raised && between_.empty() && !text_.empty() && is_digit(text_.back()) && !text.empty() &&
            is_digit(text.front()) && !was_raised_ && line_ends_ == 0)
            between_ = "^";
        was_raised_ = setting.raised;
        while (!text.empty()) {
            const bool is_mark = text.starts_with(mark_start) || text.starts_with(mark_end);
            if (is_space(text.front()) || text.front() == soft_space) {
                add_white_space(text.front(), setting);
            } else {
                catch_up(label, setting.quote_depth);
                text_ += !is_mark ? text.front() : text.starts_with(mark_start) ? '[' : ']';
            }
            text.remove_prefix(is_mark ? mark_start.size() : 1);
        }
    }

    std::string take() {
        if (!label_.empty()) text_ += mark_end;
        return text_.empty() ? "" : std::move(text_) + '\n';
    }

private:
    void add_white_space(char c, const Setting& setting) {
        if (!setting.look.preformatted || c == soft_space) return add_space();
        if (!is_line_break(c)) return between_.push_back(c);
        setting.in_row ? add_line_in_cell() : add_line_end();
    }

    void catch_up(const std::string& label, std::size_t quote_depth) {
        constexpr std::size_t deepest_shown = 20;
        if (quote_depth != quote_depth_) line_ends_ = std::max<std::size_t>(line_ends_, 1);
        if (!label_.empty() && (line_ends_ > 0 || label != label_)) {
            text_ += mark_end;
            label_.clear();
        }
        if (line_ends_ > 0) {
            const auto quoting = [&](std::size_t depth) { return std::string(std::min(depth, deepest_shown), '>'); };
            if (!text_.empty())
                text_ += line_ends_ > 1 ? '\n' + quoting(std::min(quote_depth, quote_depth_)) + '\n' : "\n";
            text_ += quoting(quote_depth) + (quote_depth > 0 ? " " : "") + std::exchange(item_label_, {});
            line_ends_ = 0;
            quote_depth_ = quote_depth;
        }
        if (!between_.empty()) text_ += std::exchange(between_, {});
        if (label != label_) text_.append(mark_start).append(label_ = label) += ": ";
    }

    std::string text_;
    std::string between_;
    std::string item_label_;
    std::string label_;  ///< of the mark that is open
    std::size_t line_ends_ = 1;
    std::size_t quote_depth_ = 0;
    bool was_raised_ = false;
};

std::span<void* const> children_of(const GumboNode& node) {
    if (node.type != GUMBO_NODE_ELEMENT) return {};
    return {node.v.element.children.data, node.v.element.children.length};
}

/// Whether a row holds figures or short texts, and is not there to arrange the page. Gives up once `room` is used up.
bool fits_a_line(const GumboNode& node, std::ptrdiff_t& room) {
    constexpr std::ptrdiff_t per_element = 4;
    if (node.type != GUMBO_NODE_ELEMENT) return (room -= std::ssize(std::string_view(node.v.text.text))) > 0;
    const GumboTag tag = node.v.element.tag;
    if (tag == GUMBO_TAG_TABLE || tag == GUMBO_TAG_BLOCKQUOTE || tag == GUMBO_TAG_LI) return false;
    return (room -= per_element) > 0 && std::ranges::all_of(children_of(node), [&](const void* child) {
               return fits_a_line(*static_cast<const GumboNode*>(child), room);
           });
}

std::string roman(int number) {
    std::string digits;
    for (const auto& [value, letters] : {std::pair(100, "c"),
                                         {90, "xc"},
                                         {50, "l"},
                                         {40, "xl"},
                                         {10, "x"},
                                         {9, "ix"},
                                         {5, "v"},
                                         {4, "iv"},
                                         {1, "i"}}) {
        for (; number >= value; number -= value) digits += letters;
    }
    return digits;
}

std::string item_label(int number, char type) {
    std::string label = std::to_string(number);
    if (to_lower(type) == 'a' && number >= 1 && number <= 26)
        label = std::string(1, static_cast<char>('a' + number - 1));
    if (to_lower(type) == 'i' && number >= 1 && number < 400) label = roman(number);
    for (char& c : label) c = is_letter(c) && type < 'a' ? static_cast<char>(c - 'a' + 'A') : c;
    return label + ". ";
}

/// What is worked out once for a start tag, however many elements it gives rise to.
struct TagFacts {
    Style style;
    Break breaks = Break::none;
    bool quotes = false;
    bool is_title = false;
    std::optional<int> number;  ///< of a list's first item, or of an item; of a cell, how many columns it spans
    char list_type = '1';
    std::string picture;  ///< the words that stand for one
};

TagFacts facts_of(const Tree::Tag& tag, const StyleSheets& sheets, Entities& entities) {
    const auto value_of = [&](std::string_view name) { return attribute(tag.attributes, name).value_or(""); };
    TagFacts facts{sheets.style_of(tag), break_of(tag.name)};
    facts.quotes = tag.name == "blockquote" || value_of("class").find("yahoo_quoted") != none;
    facts.is_title = tag.name == "title";
    if (tag.name == "img") entities.append_decoded(value_of("alt"), true, facts.picture);
    if (tag.name == "ol" && !value_of("type").empty()) facts.list_type = value_of("type").front();
    const std::string_view digits = value_of(tag.name == "ol" ? "start" : tag.name == "li" ? "value" : "colspan");
    if (std::int16_t number = 0; std::from_chars(digits.begin(), digits.end(), number).ec == std::errc())
        facts.number = number;
    return facts;
}

class Layout {
public:
    explicit Layout(const Tree& tree) {
        const StyleSheets sheets(tree.style_sheets());
        Entities entities;
        for (const Tree::Tag& tag : tree.tags()) facts_.push_back(facts_of(tag, sheets, entities));
        body_style_ = sheets.style_of({.name = "body"});
    }

    /// Without recursion, as the tree may be deep.
    std::string write(const GumboNode& root) {
        open_.push_back({&root, &facts_.front(), {Look().within(body_style_)}});
        while (!open_.empty()) {
            Open& parent = open_.back();
            const std::span<void* const> children = children_of(*parent.node);
            if (parent.next_child == children.size()) {
                const Open done = parent;
                open_.pop_back();
                if (!open_.empty()) part(done, open_.back().setting);
                continue;
            }
            const GumboNode& node = *static_cast<const GumboNode*>(children[parent.next_child++]);
            node.type == GUMBO_NODE_ELEMENT ? enter(node) : lines_.add_text(node.v.text.text, parent.setting);
        }
        return lines_.take();
    }

private:
    struct Open {
        const GumboNode* node;
        const TagFacts* facts;
        Setting setting;
        std::size_t next_child = 0;
        int count = 0;  ///< of a list, the number of its last item; of a row, the cell edges that are due
    };

    void enter(const GumboNode& node) {
        constexpr std::ptrdiff_t longest_row = 1000;
        constexpr int widest_span = 30;
        Open& parent = open_.back();
        const GumboTag tag = node.v.element.tag;
        const TagFacts& facts = facts_.at(Tree::tag_number(node.v.element));
        Open element{&node, &facts, parent.setting};
        Setting& setting = element.setting;
        setting.look = setting.look.within(facts.style);
        setting.quote_depth += facts.quotes ? 1 : 0;
        setting.in_quotation |= tag == GUMBO_TAG_Q;
        setting.in_title |= facts.is_title;
        setting.raised |= tag == GUMBO_TAG_SUP;
        part(element, parent.setting);
        if (tag == GUMBO_TAG_BR && !setting.in_row) lines_.add_line_end();
        if (tag == GUMBO_TAG_TR) {
            std::ptrdiff_t room = longest_row;
            setting.in_row = fits_a_line(node, room);
        } else if ((tag == GUMBO_TAG_TD || tag == GUMBO_TAG_TH) && setting.in_row) {
            for (; parent.count > 0; --parent.count) lines_.add_cell_edge();
            parent.count = std::clamp(facts.number.value_or(1), 1, widest_span);
        } else if (tag == GUMBO_TAG_OL) {
            element.count = facts.number.value_or(1) - 1;
        } else if (tag == GUMBO_TAG_LI) {
            parent.count = facts.number.value_or(parent.count + 1);
            const bool numbered = parent.node->v.element.tag == GUMBO_TAG_OL;
            lines_.set_item_label(numbered ? item_label(parent.count, parent.facts->list_type) : "* ");
        } else if (tag == GUMBO_TAG_IMG) {
            lines_.add_text(facts.picture, setting, mark::picture);
        }
        open_.push_back(element);
    }

    /// Parts an element's text from that before it, or after it.
    void part(const Open& element, const Setting& around) {
        const GumboTag tag = element.node->v.element.tag;
        const bool is_cell = tag == GUMBO_TAG_TD || tag == GUMBO_TAG_TH;
        // A row that is only implied has no tag.
        const bool is_line = tag == GUMBO_TAG_TR || (is_cell && !around.in_row);
        const Break breaks = is_line ? Break::line : element.facts->breaks;
        if (tag == GUMBO_TAG_LI) lines_.set_item_label({});
        if (breaks == Break::none || (tag == GUMBO_TAG_BR && !around.in_row)) return;
        if (is_cell && around.in_row) return lines_.end_cell();
        if (breaks == Break::word) return lines_.add_space();
        around.in_row ? lines_.add_line_in_cell() : lines_.end_line(breaks == Break::line ? 1 : 2);
    }

    std::vector<TagFacts> facts_;
    Style body_style_;
    std::vector<Open> open_;
    Lines lines_;
};

/// Calls `marked` with the label and the text of each mark, and `plain` with what lies between.
template <typename Plain, typename Marked>
void for_each_stretch(std::string_view text, const Plain& plain, const Marked& marked) {
    for (std::size_t start = text.find(mark_start); start != none; start = text.find(mark_start)) {
        plain(text.substr(0, start));
        text.remove_prefix(start + mark_start.size());
        const std::size_t colon = text.find(": "), end = text.find(mark_end);
        marked(text.substr(0, colon), text.substr(colon + 2, end - colon - 2));
        text.remove_prefix(end + mark_end.size());
    }
    plain(text);
}

}  // namespace

std::optional<std::string> laid_out(std::string_view html) {
    const Tree tree(html);
    if (tree.root() == nullptr) return std::nullopt;
    return Layout(tree).write(*tree.root());
}

std::string without_marks(std::string_view text) {
    std::string bare;
    for_each_stretch(
        text, [&](std::string_view plain) { bare += plain; },
        [&](std::string_view, std::string_view marked) { bare.append(" ").append(marked) += ' '; });
    return bare;
}

std::string as_seen(std::string_view text) {
    std::string seen;
    for_each_stretch(
        text, [&](std::string_view plain) { seen += plain; },
        [&](std::string_view label, std::string_view marked) {
            seen += label.starts_with(mark::hidden) ? "" : marked;
        });
    return seen;
}

}  // namespace mailcarve::html_mail
