#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "engine/base/run.hpp"

namespace mailcarve {

/// Says where in a message a stretch of text lies, and where it lacks bytes. The text is the message itself, or what a
/// part of it decodes to. Every view that is passed in is a view into that text.
class Positions {
public:
    Positions(std::string_view message, std::span<const std::size_t> gaps);

    /// For what `body` decodes to. Unless it is a plain copy, all of it lies where `body` does, and its first gap is
    /// after `sound` bytes.
    Positions inside(std::string_view body, std::string_view decoded, bool is_copy,
                     std::optional<std::size_t> sound) const;

    /// Whether each byte of the text is one of the message.
    bool is_exact() const { return is_exact_; }
    Run of(std::string_view view) const;
    /// The first gap from the start of `view` to `beyond` bytes past its end, counted in `view`.
    std::optional<std::size_t> first_gap(std::string_view view, std::size_t beyond = 0) const;
    /// The text, divided at its gaps.
    std::vector<std::string_view> unbroken_stretches() const;

    /// Where these lines, which have LF line ends, next stand in the text from `from` on. It moves `from` past them.
    std::optional<Run> of_lines(std::string_view lines, std::size_t& from) const;

private:
    std::size_t start_of(std::string_view view) const;

    std::string_view text_;
    Run place_;
    bool is_exact_ = true;
    std::vector<std::size_t> gaps_;  ///< rising, in the text
};

}  // namespace mailcarve
