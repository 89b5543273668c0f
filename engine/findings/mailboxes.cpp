#include "engine/findings/mailboxes.hpp"

#include <mutex>
#include <new>

#include "engine/base/parallel.hpp"
#include "engine/findings/places.hpp"
#include "engine/survey/indexed_starts.hpp"
#include "engine/survey/origin_reader.hpp"

namespace mailcarve {
namespace {

constexpr std::uint32_t unset = UINT32_MAX;

/// Each carved message's successor in its region, if it leads up to one.
std::vector<std::uint32_t> successors_in(const Survey& survey, const Region& region) {
    const auto first = survey.messages.begin() + static_cast<std::ptrdiff_t>(region.first);
    const auto last = first + static_cast<std::ptrdiff_t>(region.count);
    const auto offset_of = [](const SurveyedMessage& message) { return message.shape.runs.front().offset; };
    std::vector<std::uint32_t> successors;
    for (auto message = first; message != last; ++message) {
        const std::uint64_t next = message->shape.next.value_or(UINT64_MAX);
        const auto found = std::ranges::lower_bound(first, last, next, {}, offset_of);
        successors.push_back(found != last && offset_of(*found) == next ? found - first : unset);
    }
    return successors;
}

/// A deleted file's record may give only its first cluster; the chain that starts there is the rest.
std::optional<DeletedFiles::Holder> follow_holder(const std::optional<DeletedFiles::Holder>& holder,
                                                  const Rebuilt& shape) {
    const std::uint64_t next = holder ? holder->file_offset + total_length(shape.runs) : 0;
    if (!holder || shape.has_gap || next >= holder->file->info.size) return std::nullopt;
    return DeletedFiles::Holder{holder->file, next};
}

void chain_messages(const Survey& survey, const Region& region, Mailboxes& result) {
    const std::vector<std::uint32_t> successors = successors_in(survey, region);
    std::vector<bool> is_successor(region.count);
    for (const std::uint32_t successor : successors) {
        if (successor != unset) is_successor[successor] = true;
    }
    // Wrong joins could make a ring, which has no first message.
    for (const bool rings : {false, true}) {
        for (std::uint32_t first = 0; first < region.count; ++first) {
            if (result.box_of[region.first + first] != unset || (is_successor[first] && !rings)) continue;
            std::optional<DeletedFiles::Holder> holder;
            for (std::uint32_t i = first; i != unset && result.box_of[region.first + i] == unset; i = successors[i]) {
                result.box_of[region.first + i] = result.boxes.size();
                const Rebuilt& shape = survey.messages[region.first + i].shape;
                if (region.origin.file != nullptr || region.origin.utf16) continue;
                if (const auto own =
                        region.origin.source->deleted[region.origin.volume].holder_of(shape.runs.front().offset))
                    holder = own;
                if (holder) result.holders[region.first + i] = *holder;
                holder = follow_holder(holder, shape);
            }
            result.boxes.emplace_back();
        }
    }
}

MessageToPair to_pair(const SurveyedMessage& message, const Region& region, Bytes stored, const Reading& reading) {
    const Rebuilt& shape = message.shape;
    const std::uint64_t offset = shape.runs.front().offset;
    const bool whole = shape.has_start && shape.has_end && !shape.has_gap;
    return {.keys = keys_of(stored, reading, shape.has_headers),
            .position = region.is_mailbox ? offset : region.geometry.phase(offset),
            .cluster = region.is_mailbox ? 0 : static_cast<std::uint32_t>(region.geometry.size),
            .length = whole ? static_cast<std::uint32_t>(stored.size()) : 0,
            .has_start = shape.has_start,
            .found = static_cast<std::uint32_t>(stored.size())};
}

/// Reads every message once, for its writer's habits and for what an index could say of it.
void read_messages(const Survey& survey, const Tools& tools, Mailboxes& result) {
    if (!survey.indexes.empty()) result.keys.resize(survey.messages.size());
    const std::vector<Batch> batches = batches_of(survey);
    std::vector<std::vector<std::pair<Habits, std::string>>> slots(batch_slots(tools.options.threads));
    std::mutex too_large_mutex;
    const auto read = [&](std::size_t batch) {
        const std::size_t first = batches[batch].first;
        const Region& region = survey.regions[survey.messages[first].region];
        const OriginReader reader(region.origin, batches[batch].stretch);
        auto& seen = slots[batch % slots.size()];
        seen.clear();
        const auto read_one = [&](std::size_t i) {
            const SurveyedMessage& message = survey.messages[i];
            const MessageCarver& carver = *tools.carvers.messages[message.shape.carver];
            const Buffer stored = reader.source().read_joined(message.shape.runs);
            const Reading reading = carver.read(stored, context_of(message.shape, 0));
            const bool is_own = reading.format == carver.name();
            // A doubtful join must not speak for the whole mailbox.
            seen.emplace_back(message.shape.has_start ? reading.habits : 0, is_own ? "" : reading.format);
            if (result.keys.empty()) return;
            result.keys[i] = to_pair(message, region, stored, reading);
            result.keys[i].format = is_own ? 0 : format_key(reading.format);
        };
        for (std::size_t i = first; i < batches[batch].end; ++i) {
            try {
                read_one(i);
            } catch (const std::bad_alloc&) {
                seen.resize(i - first + 1);
                const std::lock_guard lock(too_large_mutex);
                result.too_large.insert(i);
            }
        }
    };
    const auto note = [&](std::size_t batch) {
        std::size_t message = batches[batch].first;
        for (const auto& [habits, format] : slots[batch % slots.size()]) {
            Mailbox& box = result.boxes[result.box_of[message++]];
            box.habits |= habits;
            box.format = std::max(box.format, format);
        }
        tools.options.progress("Reading mail", message, survey.messages.size(), false);
    };
    pipe_batches(batches, tools.options.threads, read, note);
}

void pair_with_indexes(const Survey& survey, const CarverSet& carvers, Mailboxes& result) {
    std::vector<MappedMailbox> mapped;
    for (const Region& region : survey.regions) {
        if (!region.is_mailbox) continue;
        const std::uint64_t size =
            region.origin.utf16 ? region.origin.utf16->starts.back() : region.origin.file->info.size;
        mapped.push_back({full_path(region.origin), size, region.first, region.count});
    }
    std::vector<IndexToPair> indexes;
    for (const SurveyedIndex& index : survey.indexes) {
        IndexToPair& given =
            indexes.emplace_back(IndexToPair{&index.index, index.is_file && !index.origin.file->info.deleted});
        if (!given.live) continue;
        given.path = full_path(index.origin);
        given.mailbox_paths = carvers.indexes[index.carver]->mailbox_paths(given.path);
    }
    result.pairing = pair_indexes(result.keys, mapped, indexes);

    for (std::size_t i = 0; i < mapped.size(); ++i) {
        const std::optional<std::uint32_t> paired = result.pairing.mailbox_indexes[i];
        if (!paired) continue;
        Mailbox& box = result.boxes[result.box_of[mapped[i].first]];
        box.index = paired;
        box.sized_index = survey.indexes[*paired].index.mailbox_size.has_value();
        // Such an index goes with mailboxes of several formats, and so shows none.
        if (survey.indexes[*paired].index.by_message_id) continue;
        box.index_format = survey.indexes[*paired].index.format;
        if (box.format.empty()) box.format = box.index_format;
        // Files that lost their names, as to another recovery tool, still have one in the index's header.
        if (indexes[*paired].live && indexes[*paired].mailbox_paths.empty()) {
            box.place.folder = survey.indexes[*paired].index.mailbox_name;
        }
    }
    for (std::size_t i = 0; i < survey.messages.size(); ++i) {
        const std::optional<RecordId> record = result.pairing.messages[i].record;
        MailboxPlace& place = result.boxes[result.box_of[i]].place;
        if (record && !place.folder && !survey.regions[survey.messages[i].region].is_mailbox) {
            place.folder = survey.indexes[record->index].index.mailbox_name;
        }
    }
}

}  // namespace

Context context_of(const Rebuilt& shape, Habits mailbox) {
    return {shape.has_start, shape.has_end, shape.has_gap, mailbox};
}

std::vector<Batch> batches_of(const Survey& survey) {
    constexpr std::size_t most_messages = 512;
    std::vector<Batch> batches;
    for (std::size_t i = 0; i < survey.messages.size(); ++i) {
        if (i == 0 || survey.messages[i].region != survey.messages[i - 1].region ||
            batches.back().bytes >= 512 * kibibyte || i - batches.back().first == most_messages) {
            batches.push_back({i, i});
        }
        batches.back().bytes += total_length(survey.messages[i].shape.runs);
        ++batches.back().end;
    }
    for (Batch& batch : batches) {
        const Run stretch = run_between(survey.messages[batch.first].shape.runs.front().offset,
                                        survey.messages[batch.end - 1].shape.runs.front().end());
        const bool are_small = batch.bytes < (batch.end - batch.first) * 2 * kibibyte;
        if (are_small && stretch.length <= 2 * batch.bytes) batch.stretch = stretch;
    }
    return batches;
}

std::size_t batch_slots(unsigned threads) { return std::min(2 * threads + 12, 48U); }

void pipe_batches(const std::vector<Batch>& batches, unsigned threads, const std::function<void(std::size_t)>& produce,
                  const std::function<void(std::size_t)>& consume) {
    Pipeline{.count = batches.size(),
             .slots = batch_slots(threads),
             .produce = [&](std::size_t batch, unsigned /*worker*/) { produce(batch); },
             .consume = [&](std::size_t batch, std::size_t /*consumer*/) { consume(batch); },
             .weight = [&](std::size_t batch) { return batches[batch].bytes; },
             .most_weight = 48 * mebibyte}
        .run(threads);
}

Mailboxes gather_mailboxes(Survey& survey, const Tools& tools) {
    split_at_index_records(survey, tools.carvers);
    Mailboxes result;
    result.box_of.resize(survey.messages.size(), unset);
    for (const Region& region : survey.regions) {
        if (region.is_mailbox) {
            std::ranges::fill(std::span(result.box_of).subspan(region.first, region.count), result.boxes.size());
            result.boxes.emplace_back();
        } else {
            chain_messages(survey, region, result);
        }
    }
    read_messages(survey, tools, result);
    annotate_indexes(survey, tools.carvers);
    if (!survey.indexes.empty()) pair_with_indexes(survey, tools.carvers, result);
    find_places(survey, tools.carvers, result);
    return result;
}

}  // namespace mailcarve
