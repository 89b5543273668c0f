#include "engine/recover/held_files.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <new>

#include "engine/base/error.hpp"
#include "engine/base/sorted.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/recover/plan.hpp"

namespace mailcarve {
namespace {

bool was_loose(const HeldItem& held) {
    return !has_size_of_image(held.record.info) || std::ranges::any_of(held.findings, &HeldFinding::is_in_file) ||
           std::ranges::any_of(held.record.indexes, [](const IndexInfo& index) { return index.path.has_value(); });
}

bool has_mail(const HeldItem& held) { return !held.findings.empty() || !held.record.indexes.empty(); }

/// Its recorded path if that still leads to it, or if it has been moved together with the working folder.
std::filesystem::path location_of(const EvidenceInfo& info) {
    std::error_code absent;
    const std::string& absolute = info.segments.front();
    const bool is_as_named =
        std::filesystem::equivalent(info.path, absolute, absent) || !std::filesystem::exists(absolute, absent);
    return is_as_named ? info.path : absolute;
}

/// False if the file is not as it was.
bool survey_again(const HeldItem& held, const Tools& tools, Survey& loose) {
    const std::filesystem::path location = location_of(held.record.info);
    Item item{.evidence = open_evidence(location)};
    item.stamp = stamp_of(*item.evidence);
    if (!is_unchanged(held, *item.evidence, item.stamp, tools.options)) return false;
    item.held = std::make_shared<HeldFile>(HeldFile{held.id, location, held.findings});
    item.record.info = item.evidence->info();
    item.record.info.path = held.record.info.path;
    if (has_mail(held)) {
        item.own.layout = raw_layout(*item.evidence);
        survey_item(std::move(item), tools, loose);
        for (FileEntry& file : loose.items.back().own.layout.volumes.front().files)
            file.info.path = to_utf8(held.record.info.path);
    } else {
        // It may name folders or a profile.
        loose.items.push_back(std::move(item));
    }
    loose.items.back().evidence.reset();
    return true;
}

bool try_to_survey_again(const HeldItem& held, const Tools& tools, Survey& loose) {
    const std::size_t earlier_items = loose.items.size();
    try {
        return survey_again(held, tools, loose);
    } catch (const Error&) {
        keep_first_items(loose, earlier_items);
    } catch (const std::bad_alloc&) {
        keep_first_items(loose, earlier_items);
    }
    return false;
}

}  // namespace

const HeldFinding* HeldFile::same_as(const Finding& finding) const {
    for (const HeldFinding& held : with_key(findings, finding.runs.front().offset, &HeldFinding::offset)) {
        if (held.sha256 == finding.sha256) return &held;
    }
    return nullptr;
}

void add_held_files(Survey& loose, const Tools& tools, CaseWriter& writer, const std::set<std::int64_t>& lost) {
    if (loose.indexes.empty() && (loose.messages.empty() || !writer.holds_an_index())) return;
    std::vector<HeldItem> files = writer.plain_items();
    std::erase_if(files, [](const HeldItem& held) { return held.record.info.segments.empty() || !was_loose(held); });
    const auto is_index = [](const HeldItem& held) { return !held.record.indexes.empty(); };
    if (loose.indexes.empty() && std::ranges::none_of(files, is_index)) return;

    // Their hashes and warnings are on record.
    RecoverOptions again = tools.options;
    again.hashes.clear();
    again.warn = [](const std::string&) {};
    // A citation names its item by path, so no two may have the same.
    std::set<std::string> paths;
    for (const Item& item : loose.items) paths.insert(item.record.info.path);
    std::vector<std::string> missed;
    for (const HeldItem& held : files) {
        const std::string& path = held.record.info.path;
        if (!paths.contains(path) && !lost.contains(held.id) &&
            try_to_survey_again(held, {tools.carvers, tools.search, again}, loose)) {
            paths.insert(path);
            writer.refer_to(path, held.id);
        } else if (has_mail(held)) {
            missed.push_back(held.record.info.segments.front());
        }
    }
    // Of two equal indexes the first counts, which should be the one that the case cites.
    std::stable_partition(loose.indexes.begin(), loose.indexes.end(),
                          [](const SurveyedIndex& index) { return index.origin.item->held != nullptr; });
    if (missed.empty()) return;
    tools.options.warn(fmt::format(
        "the new files are not paired with {} that the case holds, such as {}: each is gone, has changed, or was given "
        "by the same path as another file. Index records may show as index-only though the case holds their messages",
        missed.size() == 1 ? "1 file" : std::to_string(missed.size()) + " files", missed.front()));
}

std::vector<bool> newly_paired(const Survey& survey, const Pairing& pairing) {
    std::vector<bool> result(survey.messages.size());
    if (survey.indexes.empty()) return result;
    constexpr std::uint32_t none = UINT32_MAX;
    std::size_t mailbox = 0;
    for (const Region& region : survey.regions) {
        const std::uint32_t own = region.is_mailbox ? pairing.mailbox_indexes[mailbox++].value_or(none) : none;
        const HeldFile* held = region.origin.item->held.get();
        if (held == nullptr) continue;
        const bool was_paired = std::ranges::any_of(held->findings, &HeldFinding::cites_index);
        const auto is_news = [&](std::uint32_t index) {
            return !was_paired || !survey.indexes[index].origin.item->held;
        };
        for (std::size_t i = region.first; i < region.first + region.count; ++i) {
            const std::optional<RecordId> record = pairing.messages[i].record;
            result[i] = (own != none && is_news(own)) || (record && is_news(record->index));
        }
    }
    return result;
}

std::vector<std::int64_t> needless_findings(const Survey& survey, const Pairing& pairing) {
    std::set<std::pair<const Item*, std::uint64_t>> needless;
    for (const SurveyedIndex& index : survey.indexes) {
        if (!index.origin.item->held) continue;
        for (const IndexRecord& record : index.index.records) needless.emplace(index.origin.item, record.at.offset);
    }
    for (const RecordId id : pairing.without_message) {
        const SurveyedIndex& index = survey.indexes[id.index];
        needless.erase({index.origin.item, index.index.records[id.record].at.offset});
    }
    std::vector<std::int64_t> ids;
    for (const Item& item : survey.items) {
        if (!item.held) continue;
        for (const HeldFinding& held : item.held->findings) {
            if (held.is_index_only && needless.contains({&item, held.offset})) ids.push_back(held.id);
        }
    }
    std::ranges::sort(ids);
    return ids;
}

}  // namespace mailcarve
