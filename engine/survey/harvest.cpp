#include "engine/survey/harvest.hpp"

#include <unordered_set>

#include "engine/base/hash.hpp"
#include "engine/base/limits.hpp"
#include "engine/base/text.hpp"
#include "engine/layers/files/utf16_stretch.hpp"
#include "engine/rebuild/geometry.hpp"
#include "engine/rebuild/starts.hpp"
#include "engine/scan/utf16_start.hpp"

namespace mailcarve {
namespace {

/// A file is in order, but one that holds memory or a disk is so only page by page.
constexpr Geometry pages{4 * kibibyte, 0};

/// Free space holds dozens of stale copies of an index. One record of each wording is kept.
std::uint64_t wording_of(const IndexRecord& record) {
    const IndexEntry& entry = record.entry;
    const std::array<std::uint64_t, 6> numbers = {entry.mailbox_offset,
                                                  entry.length,
                                                  static_cast<std::uint64_t>(record.sent),
                                                  entry.priority ? 1U + static_cast<unsigned>(*entry.priority) : 0U,
                                                  entry.read ? 1U : 0U,
                                                  record.sound ? 1U : 0U};
    const std::string_view bytes(reinterpret_cast<const char*>(numbers.data()), sizeof numbers);
    return quick_hash(entry.subject.value_or("") + entry.status.value_or(""), quick_hash(bytes));
}

void carve_indexes(const Origin& origin, const ByteSource& source, const CarvingArea& area, const CarverSet& carvers,
                   Survey& survey) {
    std::unordered_set<std::uint64_t> wordings;
    std::vector<Run> covered(carvers.indexes.size());
    for (const IndexSighting& sighting : area.sightings.indexes) {
        if (covered[sighting.carver].contains(sighting.offset) || !area.open.contains(sighting.offset)) continue;
        std::optional<Index> index = carvers.indexes[sighting.carver]->carve(source, sighting);
        if (!index) continue;
        covered[sighting.carver] = index->at;
        std::erase_if(index->records, [&](const IndexRecord& record) {
            if (area.open.rest_of_run(record.at.offset) < record.at.length) return true;
            // Under a header, a record also tells its folder.
            const std::uint64_t wording = wording_of(record);
            const bool named = index->mailbox_name && wordings.insert(wording + 1).second;
            return !wordings.insert(wording).second && !named;
        });
        index->records.shrink_to_fit();
        if (!index->records.empty()) survey.indexes.push_back({origin, std::move(*index), sighting.carver});
    }
}

std::vector<Rebuilt> carve_messages(const ByteSource& source, CarvingArea area, bool tails, const Tools& tools,
                                    const Survey& survey, Region& region) {
    Space space{.source = source, .open = std::move(area.open), .recorded = std::move(area.recorded)};
    std::erase_if(area.sightings.starts, [&](const MessageStart& start) {
        return is_utf16(start) || (!space.open.contains(start.offset) && !space.open.contains(start.offset - 1));
    });
    if (area.sightings.starts.empty()) return {};
    space.is_file = region.origin.file != nullptr || region.origin.utf16;
    add_starts(area.sightings.starts, space);
    area.sightings.starts = {};
    space.ends = std::move(area.sightings.ends);
    space.base64 = std::move(area.sightings.base64);
    if (!space.is_file && tools.options.scope == Scope::all) space.volumes = region.origin.source->layout.volumes;
    region.geometry = space.geometry = infer_geometry(space, area.geometry);

    std::vector<const IndexRecord*> records;
    for (const SurveyedIndex& index : survey.indexes) {
        if (space.is_file || index.origin.source != region.origin.source || index.index.by_message_id) continue;
        for (const IndexRecord& record : index.index.records) records.push_back(&record);
    }
    return rebuild(space, tools.carvers, records, {tools.options.threads, tails, tools.options.proofs_off});
}

void add_region(Region region, const SplitFile& split, std::uint64_t size, std::vector<Rebuilt> carved,
                Survey& survey) {
    region.first = survey.messages.size();
    region.count = split.messages.size() + carved.size();
    if (region.count == 0) return;
    const auto number = static_cast<std::uint32_t>(survey.regions.size());
    survey.regions.push_back(region);
    auto next = carved.begin();
    for (const Run& run : split.messages) {
        for (; next != carved.end() && next->runs.front() < run; ++next)
            survey.messages.push_back({std::move(*next), number});
        const std::uint64_t after = &run == &split.messages.back() ? size : (&run + 1)->offset;
        const bool is_cut = run.length == limits::message_size && run.end() < after;
        survey.messages.push_back({{.runs = {run}, .carver = split.carver, .has_end = !is_cut}, number, true});
    }
    for (; next != carved.end(); ++next) survey.messages.push_back({std::move(*next), number});
}

/// Outlook keeps a message's headers as a UTF-16 string of their own, and its body elsewhere.
bool has_body(const ByteSource& text, const Rebuilt& message) {
    if (total_length(message.runs) > limits::header_size) return true;
    const Buffer bytes = text.read_joined(message.runs);
    const std::string_view lines = trimmed(as_text(bytes));
    for (std::size_t at = 0; at < lines.size();) {
        const Line line = line_at(lines, at);
        if (line.text.empty()) return true;
        at = line.next;
    }
    return false;
}

/// Carves each stretch of UTF-16 in which mail was sighted as a text of its own.
void carve_utf16(Origin origin, const ByteSource& source, const CarvingArea& area, const Tools& tools, Survey& survey) {
    std::uint64_t done = 0;
    for (const MessageStart& start : area.sightings.starts) {
        const Run* open = is_utf16(start) && start.offset >= done ? area.open.run_from(start.offset) : nullptr;
        if (open == nullptr || !open->contains(start.offset)) continue;
        const Utf16Stretch stretch =
            find_utf16_stretch(source, start.offset, run_between(std::max(done, open->offset), open->end()));
        done = stretch.run.end();
        origin.utf16 = std::make_shared<const Utf16Map>(map_run(source, stretch.run, stretch.order));
        const Utf16Text text(source, *origin.utf16);
        CarvingArea inside{.open = RunSet({{0, text.size()}}), .geometry = pages};
        inside.sightings = tools.search.search(text, inside.open);
        Region region{.origin = origin};
        std::vector<Rebuilt> carved = carve_messages(text, std::move(inside), true, tools, survey, region);
        for (Rebuilt& message : carved) {
            const bool is_cut = stretch.is_cut && message.runs.back().end() >= text.size();
            message.has_end &= !is_cut && has_body(text, message);
        }
        add_region(region, {}, text.size(), std::move(carved), survey);
    }
}

}  // namespace

SplitFile split_file(const ByteSource& file, const CarverSet& carvers) {
    for (std::size_t carver = 0; carver < carvers.messages.size(); ++carver) {
        Runs messages = carvers.messages[carver]->split_file(file);
        if (!messages.empty()) return {std::move(messages), static_cast<std::uint8_t>(carver)};
    }
    return {};
}

SplitFile split_file(const ByteSource& disk, const FileEntry& file, const CarverSet& carvers) {
    const FileEntry dense = dense_start(file);
    return split_file(FileContent(disk, dense), carvers);
}

bool harvest_index_file(const Origin& origin, const ByteSource& file, const CarverSet& carvers, Survey& survey) {
    for (std::size_t carver = 0; carver < carvers.indexes.size(); ++carver) {
        std::vector<Index> indexes = carvers.indexes[carver]->read_file(file);
        for (Index& index : indexes)
            survey.indexes.push_back({origin, std::move(index), static_cast<std::uint8_t>(carver), true});
        if (!indexes.empty()) return true;
    }
    return false;
}

void harvest_file(const Origin& origin, const ByteSource& file, const SplitFile& split, bool is_index,
                  const Tools& tools, Survey& survey) {
    const RunSet stored = origin.utf16 ? RunSet({{0, file.size()}}) : stored_parts(*origin.file);
    CarvingArea area{.open = stored.without(RunSet(split.messages)).without(RunSet(split.taken)), .geometry = pages};
    // One byte more takes in the start of the message after each stretch, which shows where the stretch's own end.
    Runs searched = area.open.runs();
    for (Run& run : searched) run.length += run.end() < file.size() ? 1 : 0;
    area.sightings = tools.search.search(file, RunSet(searched));
    if (!is_index && !origin.utf16) carve_indexes(origin, file, area, tools.carvers, survey);
    if (!origin.utf16 && !split.is_read_as_utf16) carve_utf16(origin, file, area, tools, survey);
    Region region{.origin = origin, .is_mailbox = !split.messages.empty()};
    std::vector<Rebuilt> carved = carve_messages(file, std::move(area), region.is_mailbox, tools, survey, region);
    add_region(region, split, file.size(), std::move(carved), survey);
}

bool harvest_utf16_file(Origin origin, const ByteSource& disk, const Tools& tools, Survey& survey) {
    const FileEntry dense = dense_start(*origin.file);
    const FileContent content(disk, dense);
    origin.utf16 = map_utf16(content);
    if (!origin.utf16) return false;
    const Utf16Text text(content, *origin.utf16);
    const SplitFile split = split_file(text, tools.carvers);
    if (!split.messages.empty()) harvest_file(origin, text, split, false, tools, survey);
    return !split.messages.empty();
}

void harvest_space(const Origin& origin, const ByteSource& evidence, CarvingArea area, const Tools& tools,
                   Survey& survey) {
    carve_indexes(origin, evidence, area, tools.carvers, survey);
    carve_utf16(origin, evidence, area, tools, survey);
    Region region{.origin = origin};
    std::vector<Rebuilt> carved = carve_messages(evidence, std::move(area), true, tools, survey, region);
    add_region(region, {}, evidence.size(), std::move(carved), survey);
}

}  // namespace mailcarve
