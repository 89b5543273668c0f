#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <vector>

// std::ranges has both of these, but returns a subrange, which clang-tidy 14 cannot parse with this standard library.
namespace mailcarve {

/// Keeps the first of each stretch of neighbours with the same key.
template <typename T, typename Key = std::identity>
void drop_repeats(std::vector<T>& sorted, Key key = {}) {
    const auto same = [&](const T& a, const T& b) { return std::invoke(key, a) == std::invoke(key, b); };
    sorted.erase(std::unique(sorted.begin(), sorted.end(), same), sorted.end());
}

/// The elements that have that key.
template <typename T, typename Value, typename Key>
std::span<const T> with_key(const std::vector<T>& sorted, const Value& value, Key key) {
    return {std::ranges::lower_bound(sorted, value, {}, key), std::ranges::upper_bound(sorted, value, {}, key)};
}

}  // namespace mailcarve
