#include "engine/recover/recover.hpp"

#include "engine/base/parallel.hpp"
#include "engine/recover/attachments.hpp"
#include "engine/recover/checkpoints.hpp"
#include "engine/recover/citations.hpp"
#include "engine/recover/findings.hpp"
#include "engine/recover/plan.hpp"

namespace mailcarve {
namespace {

/// Loose files are paired with each other, as a mailbox and its index are two of them. An image stands alone.
bool is_image(const Item& item) {
    const EvidenceInfo& info = item.record.info;
    return item.layout.is_disk || info.container != "raw" ||
           (!item.folder && info.size % sector_size == 0 && info.size >= 16 * mebibyte);
}

void count(const Finding& finding, Tally& tally) {
    ++tally.by_integrity[finding.integrity];
    ++tally.by_format[finding.format];
    tally.deleted_in_client += finding.deleted_in_client.value_or(false) ? 1 : 0;
    tally.joined +=
        std::ranges::any_of(finding.joins, [](const Join& join) { return join.reason != "extent-map"; }) ? 1 : 0;
}

void note_change(Item& item, const RecoverOptions& options) {
    const EvidenceInfo& info = item.record.info;
    if (info.container == "device" || stamp_of_files(info).written == item.stamp.written) return;
    item.record.warnings.emplace_back("it changed while it was being scanned, so its hash and findings may not fit it");
    options.warn(info.path + ": " + item.record.warnings.back());
}

void store_items(Survey& survey, const RecoverOptions& options, CaseWriter& writer, Tally& tally) {
    std::map<const Item*, std::vector<IndexInfo>> indexes;
    for (const SurveyedIndex& index : survey.indexes) indexes[index.origin.item].push_back(describe_index(index));
    for (Item& item : survey.items) {
        item.record.indexes = std::move(indexes[&item]);
        note_change(item, options);
        writer.add(item.record);
        ++tally.items;
        tally.bytes += item.record.info.size;
        tally.all_readable &= item.record.unreadable.empty();
    }
}

void store(Survey& survey, const Tools& tools, CaseWriter& writer, Tally& tally) {
    const Mailboxes mailboxes = gather_mailboxes(survey, tools);
    store_items(survey, tools.options, writer, tally);

    const std::vector<Batch> batches = batches_of(survey);
    std::vector<std::vector<PreparedFinding>> slots(batch_slots(tools.options.threads));
    const auto produce = [&](std::size_t batch) {
        const OriginReader reader(survey.hauls[survey.messages[batches[batch].first].haul].origin,
                                  batches[batch].stretch);
        std::vector<PreparedFinding>& slot = slots[batch % slots.size()];
        slot.clear();
        for (std::size_t i = batches[batch].first; i < batches[batch].end; ++i) {
            std::optional<Finding> finding = finding_of(i, reader, survey, mailboxes, tools.carvers);
            if (finding) slot.push_back(prepare_for_case(std::move(*finding)));
        }
    };
    const auto add = [&](const PreparedFinding& prepared) {
        writer.add(prepared);
        count(prepared.finding, tally);
        if (tally.all_readable &&
            std::ranges::count(prepared.finding.anomalies, "unreadable-bytes", &Anomaly::code) > 0) {
            tally.all_readable = false;
            tools.options.warn(prepared.finding.evidence + ": bytes that were read before could not be read again");
        }
    };
    AttachmentLinker linker(survey, tools.options.scope, writer);
    const auto consume = [&](std::size_t batch) {
        for (PreparedFinding& prepared : slots[batch % slots.size()]) {
            linker.link(prepared);
            add(prepared);
        }
        // This thread has the most to do, so small batches are left for the next producer to free.
        if (batches[batch].bytes > mebibyte) slots[batch % slots.size()].clear();
        tools.options.progress("Storing", batches[batch].end, survey.messages.size(), false);
    };
    pipe_batches(batches, tools.options.threads, produce, consume);
    for (const RecordId record : mailboxes.pairing.without_message)
        add(prepare_for_case(index_only_finding(record, survey)));
    for (const Item& item : survey.items)
        tally.bytes_read += item.evidence ? item.evidence->bytes_read() : item.record.bytes_read;
    // Freeing a disk's list of files takes as long as waiting for the commit.
    side_by_side(
        tools.options.threads, [&] { writer.commit(); }, [&] { survey = {}; });
}

}  // namespace

Tally recover(const EvidenceList& evidence, const CarverSet& carvers, const RecoverOptions& options,
              CaseWriter& writer) {
    const Plan plan = plan_scan(evidence, options, writer);
    Tally tally{.items_held = plan.items_held, .resumed = plan.resumes, .changed_nothing = plan.changes_nothing()};
    if (tally.changed_nothing) return tally;
    tally.all_readable = plan.all_readable;
    std::vector<std::string> skipped = plan.skipped;

    const SignatureSearch search(carvers);
    const Tools tools{carvers, search, options};
    Survey loose;
    for (const auto& [listed, stamp] : plan.items) {
        Item item{.evidence = open_listed(listed, options, skipped), .folder = listed.folder, .stamp = stamp};
        if (!item.evidence) continue;
        item.record.info = item.evidence->info();
        item.layout = options.use_file_systems ? map_disk(*item.evidence) : raw_layout(*item.evidence);
        Checkpoints checkpoints(*item.evidence, tools, writer);
        if (is_image(item)) {
            Survey disk;
            survey_item(std::move(item), tools, disk, &checkpoints);
            store(disk, tools, writer, tally);
        } else {
            survey_item(std::move(item), tools, loose, &checkpoints);
            loose.items.back().evidence.reset();
        }
    }
    if (plan.items_held > 0 && !plan.resumes && !loose.indexes.empty()) {
        options.warn(
            "new index files are not paired with mailboxes that the case held already, so their records may "
            "show as index-only; scan both into a new case to pair them");
    }
    store(loose, tools, writer, tally);
    tally.all_readable &= skipped.empty();
    writer.finish(tally.all_readable, skipped);
    return tally;
}

}  // namespace mailcarve
