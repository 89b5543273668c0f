#include "engine/mail/html/tree.hpp"

#include <array>
#include <cstdlib>
#include <map>
#include <utility>

#include "engine/base/bytes.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/html/tokens.hpp"

namespace mailcarve::html_mail {
namespace {

// docs/reports.md states these.
constexpr std::size_t largest_copy = 4 * mebibyte;
constexpr std::size_t most_memory = 128 * mebibyte;
/// The number of open elements, added up over all tags and texts: gumbo may look at each of them for each.
constexpr std::uint64_t most_work = 100'000'000;

struct OverLimit {};

/// Null if it takes too much memory. Gumbo owns nothing else, so it can be left by an exception.
const GumboNode* parse(std::string_view html, std::pmr::memory_resource& memory) {
    struct Budget {
        std::pmr::memory_resource& memory;
        std::size_t left = most_memory;
    } budget{memory};
    GumboOptions options = kGumboDefaultOptions;
    options.max_errors = 0;
    options.userdata = &budget;
    options.deallocator = [](void*, void*) {};
    options.allocator = [](void* userdata, std::size_t size) {
        Budget& own = *static_cast<Budget*>(userdata);
        if (size > own.left) throw OverLimit();
        own.left -= size;
        return own.memory.allocate(std::max<std::size_t>(size, 1), alignof(void*));
    };
    try {
        return gumbo_parse_with_options(&options, html.data(), html.size())->root;
    } catch (const OverLimit&) {
        return nullptr;
    }
}

template <std::size_t size>
bool is_among(std::string_view name, const std::array<std::string_view, size>& names) {
    return std::ranges::find(names, name) != names.end();
}

/// The name that gumbo is to see; empty for a tag that holds no text and shapes none.
std::string_view safe_name(std::string_view name) {
    static constexpr auto kept = std::to_array<std::string_view>(
        {"a",     "b",  "big", "blockquote", "body",  "br",    "caption", "center", "code", "dd",     "del",    "div",
         "dl",    "dt", "em",  "font",       "h1",    "h2",    "h3",      "h4",     "h5",   "h6",     "hr",     "i",
         "img",   "li", "ol",  "p",          "pre",   "q",     "s",       "small",  "span", "strike", "strong", "sup",
         "table", "td", "th",  "tbody",      "tfoot", "thead", "tr",      "tt",     "u",    "ul"});
    static constexpr auto left_out = std::to_array<std::string_view>(
        {"area", "base", "basefont", "col", "colgroup", "embed", "form", "frame", "frameset", "head", "html", "input",
         "link", "meta", "param", "source", "wbr"});
    if (const auto* found = std::ranges::find(kept, name); found != kept.end()) return *found;
    if (is_among(name, left_out)) return {};
    return break_of(name) == Break::line ? "section" : "x";
}

/// Writes the copy that gumbo reads.
class Copy {
public:
    Copy(std::string& copy, std::vector<Tree::Tag>& tags) : copy_(copy), tags_(tags) {}

    bool is_within_limits() const { return copy_.size() + space_.size() <= largest_copy && work_ <= most_work; }

    /// White space goes with the word after it. Where gumbo moves a word out of a table, it so stays a word.
    void add_text(std::string_view text) {
        for (const char c : text.substr(0, largest_copy + 1)) {
            if (is_space(c) || c == soft_space) {
                space_ += c;
                continue;
            }
            if (!space_.empty()) copy_ += std::exchange(space_, {});
            copy_ += c == '<' ? "&lt;" : c == '&' ? "&amp;" : c == '\0' ? "\uFFFD" : std::string_view(&c, 1);
        }
        work_ += open_.size() * (1 + text.size() / 64);
    }

    void add_tag(const Token& token) {
        static constexpr auto empty = std::to_array<std::string_view>({"br", "hr", "img"});
        if (break_of(token.name) != Break::none) space_.assign(1, soft_space);
        const std::string_view name = safe_name(token.name);
        if (name.empty() || (name == "x" && token.text.ends_with('/'))) return;
        work_ += open_.size();
        // Only an end tag that matches is sure to close anything, so this never counts too few.
        if (token.kind == Token::Kind::end_tag) {
            if (!open_.empty() && open_.back() == name) open_.pop_back();
            copy_.append("</").append(name) += '>';
            return;
        }
        if (!is_among(name, empty)) open_.push_back(name);
        const auto [number, is_new] = numbers_.try_emplace({token.name, token.text}, tags_.size());
        if (is_new) tags_.push_back(number->first);
        copy_.append("<").append(name).append(" n=").append(std::to_string(number->second)) += '>';
    }

private:
    std::string& copy_;
    std::vector<Tree::Tag>& tags_;
    std::map<Tree::Tag, std::size_t> numbers_;
    std::vector<std::string_view> open_;
    std::string space_;
    std::uint64_t work_ = 0;
};

}  // namespace

Tree::Tree(std::string_view html) {
    Copy copy(copy_, tags_);
    Tokens tokens(html);
    for (Token token; tokens.next(token);) {
        if (token.kind == Token::Kind::style_sheet) {
            style_sheets_.push_back(token.text);
        } else {
            token.kind == Token::Kind::text ? copy.add_text(token.text) : copy.add_tag(token);
        }
        if (!copy.is_within_limits()) return;
    }
    root_ = parse(copy_, memory_);
}

std::size_t Tree::tag_number(const GumboElement& element) {
    const GumboAttribute* number = gumbo_get_attribute(&element.attributes, "n");
    return number == nullptr ? 0 : std::strtoul(number->value, nullptr, 10);
}

std::string parsed_reference(std::string_view reference) {
    std::pmr::monotonic_buffer_resource memory;
    // The letter keeps white space from being dropped.
    const std::string html = "x" + std::string(reference);
    const GumboNode* node = parse(html, memory);
    while (node->type == GUMBO_NODE_ELEMENT) {
        const GumboVector& children = node->v.element.children;
        node = static_cast<const GumboNode*>(children.data[children.length - 1]);
    }
    return node->v.text.text + 1;
}

}  // namespace mailcarve::html_mail
