#pragma once

#include <unordered_map>
#include <vector>

#include "engine/review/matching.hpp"
#include "reports/html/block_writer.hpp"

namespace mailcarve::html {

/// Which findings have which words, for page/search.js. A word of a field is also entered as "field:word".
/// Entries are written in order whenever enough have gathered, so a word can have several.
class WordIndex {
public:
    explicit WordIndex(BlockWriter& blocks) : series_("index", blocks) {}

    /// Findings count from 0, in the order in which they are added.
    void add(const std::vector<SearchedText>& texts);
    /// Writes what is left, and to `json` the first and last entry of each block.
    void finish(JsonWriter& json);

private:
    void enter(const std::string& entry);
    void write_gathered();

    BlockSeries series_;
    std::unordered_map<std::string, std::vector<std::uint32_t>> positions_;
    std::size_t memory_ = 0;  ///< roughly, of those
    std::uint32_t position_ = 0;
    std::vector<std::pair<std::string, std::string>> ranges_;
};

}  // namespace mailcarve::html
