#include "engine/survey/survey.hpp"

#include <fmt/core.h>

#include "engine/base/parallel.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/recover/checkpoints.hpp"
#include "engine/scan/pass.hpp"
#include "engine/stores/store_harvest.hpp"
#include "engine/survey/harvest.hpp"
#include "engine/survey/source_survey.hpp"

namespace mailcarve {
namespace {

/// Reads a file that is no disk as a mailbox or an index, if it is one.
bool survey_loose_file(Item& item, const Tools& tools, Survey& survey) {
    const Evidence& evidence = *item.evidence;
    const bool is_plain = !item.own.layout.is_disk && evidence.info().container == "raw";
    if (!is_plain || !tools.options.use_file_systems || tools.options.scope == Scope::unallocated) return false;
    const Recogniser* kind = recognise(evidence, {0, evidence.size()});
    const bool is_store = kind != nullptr && store_reader_for(kind->kind, tools.carvers);
    const SplitFile split = is_store ? SplitFile() : split_file(evidence, tools.carvers);
    // A dump that happens to open with a message is whole sectors, and holds other things too.
    const std::uint64_t other = evidence.size() - total_length(split.messages);
    const bool is_dump = evidence.size() % sector_size == 0 && other > 8;
    if (!split.messages.empty() && is_dump) return false;

    std::vector<FileEntry>& files = item.own.layout.volumes.front().files;
    files.push_back(
        {.info = {.path = to_utf8(evidence.info().path), .size = evidence.size(), .times = evidence.info().times},
         .extents = {{0, {0, evidence.size()}}}});
    // A store is read as it is in a volume, unless the case holds it.
    if (is_store) return item.held != nullptr;
    const Origin origin{&item, &item.own, 0, &files.front()};
    const bool is_index = split.messages.empty() && harvest_index_file(origin, evidence, tools.carvers, survey);
    if (split.messages.empty() && !is_index) {
        // Text in UTF-16 stays a file, which is read once the pass has seen mail in it.
        if (!utf16_order(evidence)) files.clear();
        return false;
    }
    harvest_file(origin, evidence, split, is_index, tools, survey);
    return true;
}

/// A large file that opens with a message, and is not whole sectors as a dump is, will hardly have to be searched.
bool looks_like_large_mailbox(const Evidence& evidence, const CarverSet& carvers) {
    if (evidence.size() < 4 * mebibyte || evidence.size() % sector_size == 0) return false;
    const Buffer opening = evidence.read({0, Hit::reach});
    return std::ranges::any_of(carvers.messages,
                               [&](const auto& carver) { return carver->start_at(opening).has_value(); });
}

void complete_record(Item& item, const RecoverOptions& options, const Checkpoints* checkpoints) {
    EvidenceRecord& record = item.record;
    record.unreadable = item.evidence->unreadable();
    record.bytes_read = item.evidence->bytes_read();
    record.warnings = item.own.layout.warnings;
    if (checkpoints != nullptr) checkpoints->complete(record);
    for (const Volume& volume : item.own.layout.volumes) record.volumes.push_back(volume.info);
    if (!record.unreadable.empty()) {
        std::uint64_t lost = 0;
        for (const UnreadableRange& range : record.unreadable) lost += range.run.length;
        const UnreadableRange& first = record.unreadable.front();
        record.warnings.push_back(
            fmt::format("{} bytes could not be read, in {} range(s); the first is at offset {} ({})", lost,
                        record.unreadable.size(), first.run.offset, first.cause));
    }
    for (const auto& [algorithm, stored] : record.info.stored_hashes) {
        const auto computed = record.hashes.find(algorithm);
        if (computed != record.hashes.end() && computed->second != stored) {
            record.warnings.push_back(fmt::format("its {} differs from the one stored in it", algorithm));
        }
    }
    const bool has_files = std::ranges::any_of(item.own.layout.volumes,
                                               [](const Volume& v) { return v.info.file_system || !v.files.empty(); });
    const bool has_layers = std::ranges::any_of(item.own.layout.unread,
                                                [](const Unread& row) { return unpacker_for(row.kind) != nullptr; });
    if (options.scope == Scope::allocated && !has_files && !has_layers && !item.folder) {
        record.warnings.emplace_back("it has no file system, so --scope allocated leaves nothing to scan");
    }
    for (const std::string& warning : record.warnings) options.warn(record.info.path + ": " + warning);
}

}  // namespace

void keep_first_items(Survey& survey, std::size_t count) {
    for (; survey.items.size() > count; survey.items.pop_back()) {
        const Item* last = &survey.items.back();
        for (; !survey.regions.empty() && survey.regions.back().origin.item == last; survey.regions.pop_back())
            survey.messages.resize(survey.regions.back().first);
        while (!survey.indexes.empty() && survey.indexes.back().origin.item == last) survey.indexes.pop_back();
        while (!survey.stores.empty() && survey.stores.back().origin.item == last) survey.stores.pop_back();
    }
}

void survey_item(Item given, const Tools& tools, Survey& survey, Checkpoints* checkpoints) {
    Item& item = survey.items.emplace_back(std::move(given));
    const RecoverOptions& options = tools.options;
    std::optional<SourceSurvey> source;
    const auto on_chunk = [&](Run chunk, const Sightings& found) {
        if (source) source->take(found);
        options.progress("Scanning", chunk.end(), item.evidence->size(), true);
    };
    Digests& hashes = item.record.hashes;
    bool is_read = false;
    const auto read_loose = [&] { is_read = survey_loose_file(item, tools, survey); };
    if (!item.own.layout.is_disk && looks_like_large_mailbox(*item.evidence, tools.carvers)) {
        side_by_side(options.threads, read_loose, [&] {
            hashes = run_pass(*item.evidence, {}, tools.search, {1, options.hashes, on_chunk});
        });
    } else {
        read_loose();
    }

    if (!is_read) source.emplace(item.own, *item.evidence, Descent{item, tools, survey, options.scope});
    if (source || hashes.empty()) {
        const RunSet searched = source ? source->wanted() : RunSet();
        hashes = checkpoints != nullptr
                     ? checkpoints->run_pass(searched, on_chunk)
                     : run_pass(*item.evidence, searched, tools.search, {options.threads, options.hashes, on_chunk});
    }
    if (source) source->harvest();
    complete_record(item, options, checkpoints);
}

}  // namespace mailcarve
