#pragma once

#include <charconv>
#include <optional>

#include "engine/base/text.hpp"
#include "engine/scan/text_shape.hpp"

namespace mailcarve::thunderbird {

/// The words of Mork. White space and comments between them are passed over.
class MorkScanner {
public:
    explicit MorkScanner(std::string_view text) : text_(text) {}

    std::size_t at() const { return at_; }
    void move_to(std::size_t at) { at_ = std::min(at, text_.size()); }

    /// The next character; 0 at the end.
    char peek() {
        while (at_ < text_.size()) {
            if (is_space(text_[at_])) {
                ++at_;
            } else if (text_.substr(at_).starts_with("//")) {
                at_ = find_line_break(text_, at_);
            } else {
                return text_[at_];
            }
        }
        return '\0';
    }

    bool take(char wanted) {
        if (peek() != wanted) return false;
        ++at_;
        return true;
    }

    bool take(std::string_view wanted) {
        peek();
        if (!text_.substr(at_).starts_with(wanted)) return false;
        at_ += wanted.size();
        return true;
    }

    std::optional<std::uint64_t> hex() {
        peek();
        std::uint64_t number = 0;
        const auto [end, error] = std::from_chars(text_.data() + at_, text_.data() + text_.size(), number, 16);
        if (error != std::errc()) return std::nullopt;
        at_ = end - text_.data();
        return number;
    }

    std::string_view name() {
        peek();
        const std::size_t begin = at_;
        const auto is_in_name = [](char c) { return is_letter(c) || is_digit(c) || c == '_' || c == ':' || c == '-'; };
        while (at_ < text_.size() && is_in_name(text_[at_])) ++at_;
        return text_.substr(begin, at_ - begin);
    }

    /// Up to the bracket that closes it, which is taken too. A writer escapes every line end and control byte.
    std::optional<std::string_view> value() {
        const std::size_t begin = at_;
        for (; at_ < text_.size() && !is_binary(text_[at_]) && !is_line_break(text_[at_]); ++at_) {
            if (text_[at_] == ')') return text_.substr(begin, at_++ - begin);
            if (text_[at_] != '\\' || at_ + 1 == text_.size()) continue;
            ++at_;
            if (is_line_break(text_[at_])) at_ = line_at(text_, at_).next - 1;
        }
        return std::nullopt;
    }

private:
    std::string_view text_;
    std::size_t at_ = 0;
};

}  // namespace mailcarve::thunderbird
