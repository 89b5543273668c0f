#pragma once

#include <algorithm>
#include <random>
#include <string>
#include <vector>

namespace mailcarve::test {

/// The files, cut into fragments of that size and shuffled among half as many of random bytes.
inline std::string scattered(const std::vector<std::string>& files, std::size_t size, unsigned seed = 1) {
    std::mt19937 random(seed);
    std::vector<std::string> fragments;
    for (const std::string& file : files) {
        for (std::size_t at = 0; at < file.size(); at += size) fragments.emplace_back(file, at, size).resize(size);
    }
    for (std::size_t others = fragments.size() / 2; others > 0; --others)
        std::ranges::generate(fragments.emplace_back(size, '\0'), [&] { return static_cast<char>(random()); });
    for (std::size_t i = fragments.size(); i > 1; --i) fragments[i - 1].swap(fragments[random() % i]);
    std::string disk;
    for (const std::string& fragment : fragments) disk += fragment;
    return disk;
}

}  // namespace mailcarve::test
