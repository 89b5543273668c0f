#pragma once

#include <gumbo.h>

#include <memory_resource>
#include <string>
#include <string_view>
#include <vector>

namespace mailcarve::html_mail {

/// Stands in a tree's text where the source had a tag that parts words. It is white space, but never preformatted.
constexpr char soft_space = '\f';

/// A document as gumbo builds it, by the rules of the HTML standard.
///
/// Gumbo's time is quadratic in the depth, its freeing recurses, and it aborts on some mixtures of SVG, forms and
/// tables. So it is given a copy that has only the tags which bear on text, and memory that is freed all at once.
class Tree {
public:
    /// `html` must outlive it.
    explicit Tree(std::string_view html);

    /// Null if the document is past a limit.
    const GumboNode* root() const { return root_; }
    const std::vector<std::string_view>& style_sheets() const { return style_sheets_; }

    struct Tag {
        std::string name;
        std::string_view attributes;

        auto operator<=>(const Tag&) const = default;
    };
    /// The document's start tags as they were written, each once. The first is for elements that are only implied.
    const std::vector<Tag>& tags() const { return tags_; }
    static std::size_t tag_number(const GumboElement& element);

private:
    std::pmr::monotonic_buffer_resource memory_;
    std::string copy_;
    std::vector<Tag> tags_{1};
    std::vector<std::string_view> style_sheets_;
    const GumboNode* root_ = nullptr;
};

/// What a reference such as "&eacute;" stands for, or else itself.
std::string parsed_reference(std::string_view reference);

}  // namespace mailcarve::html_mail
