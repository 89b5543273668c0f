#include "reports/html/word_index.hpp"

#include <algorithm>
#include <utility>

#include "engine/mail/text/words.hpp"

namespace mailcarve::html {

void WordIndex::add(const std::vector<SearchedText>& texts) {
    std::string entry;
    for (const SearchedText& text : texts) {
        const std::string_view words = text.words;
        for (std::size_t at = 1, end = 0; (end = words.find(' ', at)) != std::string_view::npos; at = end + 1) {
            enter(entry = indexed_part(words.substr(at, end - at)));
            if (text.field != SearchField::any) enter(entry.insert(0, 1, ':').insert(0, name_of(text.field)));
        }
    }
    ++position_;
}

void WordIndex::enter(const std::string& entry) {
    constexpr std::size_t most_memory = 128 << 20, memory_of_entry = 128, memory_of_position = 6;
    std::vector<std::uint32_t>& positions = positions_[entry];
    if (!positions.empty() && positions.back() == position_) return;
    memory_ += positions.empty() ? memory_of_entry : memory_of_position;
    positions.push_back(position_);
    if (memory_ > most_memory) write_gathered();
}

void WordIndex::write_gathered() {
    constexpr std::size_t block_size = 512 << 10;
    std::vector<const decltype(positions_)::value_type*> entries;
    entries.reserve(positions_.size());
    for (const auto& entry : positions_) entries.push_back(&entry);
    std::ranges::sort(entries, [](const auto* a, const auto* b) { return a->first < b->first; });
    for (const auto* entry : entries) {
        if (ranges_.size() == series_.blocks_written()) ranges_.emplace_back(entry->first, "");
        JsonWriter& json = series_.json();
        json.begin_array();
        json.value(entry->first);
        std::uint32_t last = 0;
        write_array(json, entry->second, [&](std::uint32_t next) { json.value(next - std::exchange(last, next)); });
        json.end_array();
        if (series_.size() < block_size && entry != entries.back()) continue;
        ranges_.back().second = entry->first;
        series_.end_block();
    }
    positions_.clear();
    memory_ = 0;
}

void WordIndex::finish(JsonWriter& json) {
    write_gathered();
    write_array(json, ranges_, [&](const auto& range) { write_tuple(json, range.first, range.second); });
}

}  // namespace mailcarve::html
