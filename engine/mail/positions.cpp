#include "engine/mail/positions.hpp"

#include <algorithm>
#include <functional>
#include <utility>

#include "engine/base/text.hpp"

namespace mailcarve {

Positions::Positions(std::string_view message, std::span<const std::size_t> gaps)
    : text_(message), place_{0, message.size()}, gaps_(gaps.begin(), gaps.end()) {
    for (std::size_t& gap : gaps_) gap = std::min(gap, message.size());
    std::ranges::sort(gaps_);
}

Positions Positions::inside(std::string_view body, std::string_view decoded, bool is_copy,
                            std::optional<std::size_t> sound) const {
    Positions inner(decoded, {});
    inner.place_ = of(body);
    inner.is_exact_ = is_exact_ && is_copy;
    if (is_copy) {
        const std::size_t start = start_of(body);
        for (auto gap = std::ranges::lower_bound(gaps_, start); gap != gaps_.end() && *gap <= start + body.size();
             ++gap)
            inner.gaps_.push_back(*gap - start);
    } else if (sound) {
        inner.gaps_.push_back(std::min(*sound, decoded.size()));
    }
    return inner;
}

std::size_t Positions::start_of(std::string_view view) const {
    // An empty view may point nowhere.
    const std::less<> before;
    if (before(view.data(), text_.data()) || before(text_.data() + text_.size(), view.data())) return text_.size();
    return static_cast<std::size_t>(view.data() - text_.data());
}

Run Positions::of(std::string_view view) const {
    return is_exact_ ? Run{place_.offset + start_of(view), view.size()} : place_;
}

std::optional<std::size_t> Positions::first_gap(std::string_view view, std::size_t beyond) const {
    const std::size_t start = start_of(view);
    const auto gap = std::ranges::lower_bound(gaps_, start);
    if (gap == gaps_.end() || *gap > start + view.size() + beyond) return std::nullopt;
    return std::min(*gap - start, view.size());
}

std::vector<std::string_view> Positions::unbroken_stretches() const {
    std::vector<std::string_view> stretches;
    std::size_t start = 0;
    for (const std::size_t gap : gaps_) {
        stretches.push_back(text_.substr(start, gap - start));
        start = gap;
    }
    stretches.push_back(text_.substr(start));
    return stretches;
}

std::optional<Run> Positions::of_lines(std::string_view lines, std::size_t& from) const {
    // After a miss nothing more is looked for, which keeps the work linear.
    const std::size_t start = find_text(text_, line_at(lines, 0).text, std::exchange(from, text_.size()));
    if (!is_exact_ || start == std::string_view::npos) return std::nullopt;
    std::size_t end = start;
    for (std::size_t at = 0; at < lines.size();) {
        const Line wanted = line_at(lines, at), found = line_at(text_, end);
        if (wanted.text != found.text) return std::nullopt;
        at = wanted.next;
        end = found.next;
    }
    from = end;
    return Run{place_.offset + start, end - start};
}

}  // namespace mailcarve
