#include "engine/survey/indexed_starts.hpp"

#include <map>
#include <set>
#include <utility>

#include "engine/base/text.hpp"
#include "engine/findings/places.hpp"
#include "engine/survey/origin_reader.hpp"

namespace mailcarve {
namespace {

using Cuts = std::map<std::size_t, std::set<std::uint64_t>>;  // by message

/// Only a start in the middle of a line is taken: a stale index may well point at a message that another quotes.
void find_cuts(const Survey& survey, const Region& region, const Index& index, const CarverSet& carvers, Cuts& cuts) {
    const auto first = survey.messages.begin() + static_cast<std::ptrdiff_t>(region.first);
    const auto last = first + static_cast<std::ptrdiff_t>(region.count);
    const auto offset_of = [](const SurveyedMessage& message) { return message.shape.runs.front().offset; };
    std::optional<OriginReader> reader;
    for (const IndexRecord& record : index.records) {
        const std::uint64_t offset = record.entry.mailbox_offset;
        const auto after = std::ranges::upper_bound(first, last, offset, {}, offset_of);
        if (!record.sound || after == first) continue;
        const auto holder = std::prev(after);
        if (!holder->mapped || offset == offset_of(*holder) || !holder->shape.runs.front().contains(offset)) continue;
        if (!reader) reader.emplace(region.origin);
        const Buffer bytes = reader->source().read({offset - 1, Hit::reach});
        const std::string_view text = as_text(bytes);
        if (text.empty() || is_line_break(text.front())) continue;
        if (carvers.messages[holder->shape.carver]->start_at(slice(bytes, 1)))
            cuts[holder - survey.messages.begin()].insert(offset);
    }
}

void apply_cuts(const Cuts& cuts, Survey& survey) {
    std::deque<SurveyedMessage> messages;
    for (Region& region : survey.regions) {
        const std::size_t first = std::exchange(region.first, messages.size());
        for (std::size_t i = first; i < first + region.count; ++i) {
            SurveyedMessage rest = std::move(survey.messages[i]);
            if (const auto found = cuts.find(i); found != cuts.end()) {
                for (const std::uint64_t offset : found->second) {
                    const Run whole = rest.shape.runs.front();
                    Rebuilt& head = messages.emplace_back(rest).shape;
                    head.runs = {run_between(whole.offset, offset)};
                    head.has_end = true;
                    rest.shape.runs = {run_between(offset, whole.end())};
                }
            }
            messages.push_back(std::move(rest));
        }
        region.count = messages.size() - region.first;
    }
    survey.messages = std::move(messages);
}

}  // namespace

void split_at_index_records(Survey& survey, const CarverSet& carvers) {
    if (survey.indexes.empty()) return;
    std::map<std::string, const Region*> mailboxes;
    for (const Region& region : survey.regions) {
        if (region.is_mailbox) mailboxes.emplace(lowered(full_path(region.origin)), &region);
    }
    Cuts cuts;
    for (const SurveyedIndex& index : survey.indexes) {
        if (!index.is_file || index.origin.file->info.deleted) continue;
        for (const std::string& path : carvers.indexes[index.carver]->mailbox_paths(full_path(index.origin))) {
            if (const auto mailbox = mailboxes.find(lowered(path)); mailbox != mailboxes.end())
                find_cuts(survey, *mailbox->second, index.index, carvers, cuts);
        }
    }
    if (!cuts.empty()) apply_cuts(cuts, survey);
}

}  // namespace mailcarve
