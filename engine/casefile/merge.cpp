#include "engine/casefile/merge.hpp"

#include <map>

#include "engine/base/error.hpp"
#include "engine/base/parallel.hpp"
#include "engine/casefile/annotations.hpp"
#include "engine/casefile/attachment_text.hpp"
#include "engine/casefile/seal.hpp"

namespace mailcarve {
namespace {

/// Sealing the copy anew would hide a change.
template <typename Stored>
Sealing sealing_of(const Stored& stored, const CaseReader& source, const std::string& noun) {
    if (fits_seal(stored)) return stored.seal ? Sealing::seal : Sealing::leave_unsealed;
    throw Error(source.name() + ": " + noun + " " + std::to_string(stored.id) +
                " was changed after its scan; 'mailcarve verify' tells more");
}

/// The id that each item of the source has in the target.
using ItemIds = std::map<std::int64_t, std::int64_t>;

/// The search index keeps no text to copy, so each finding is decoded again, a batch at a time on all threads.
class FindingCopier {
public:
    FindingCopier(const CaseReader& source, CaseWriter& writer, const ItemIds& items, unsigned threads)
        : source_(source), writer_(writer), items_(items), threads_(threads) {}

    void add(const StoredFinding& stored) {
        constexpr std::size_t most_findings = 2048;
        sealings_.push_back(sealing_of(stored, source_, "finding"));
        batch_.push_back(stored);
        bytes_ += stored.finding.content.size();
        if (batch_.size() == most_findings || bytes_ >= 16 * mebibyte) flush();
    }

    void flush() {
        std::vector<PreparedFinding> prepared(batch_.size());
        for_each_parallel(batch_.size(), threads_, 16, [&](std::size_t i, unsigned /*worker*/) {
            prepared[i] = prepare_for_case(std::move(batch_[i].finding), batch_[i].proofs.value_or(Proofs()));
        });
        for (std::size_t i = 0; i < batch_.size(); ++i) {
            // Only the scan could link detached attachments to their files.
            prepared[i].attachments = std::move(batch_[i].attachments);
            std::size_t position = 0;
            for (Attachment& attachment : prepared[i].attachments) {
                if (attachment.found)
                    attachment.bytes = source_.detached_bytes(batch_[i].id, position).value_or(Buffer());
                ++position;
            }
            const Finding& finding = prepared[i].finding;
            // The index may be of another scan, and other scans may have given other files by the same paths.
            if (finding.index)
                writer_.refer_to(finding.index->evidence, items_.at(source_.cited_item(batch_[i].id).value_or(0)));
            writer_.refer_to(finding.evidence, items_.at(batch_[i].evidence_id));
            writer_.add(prepared[i], sealings_[i]);
            prepared[i] = {};
        }
        batch_.clear();
        sealings_.clear();
        bytes_ = 0;
    }

private:
    const CaseReader& source_;
    CaseWriter& writer_;
    const ItemIds& items_;
    unsigned threads_;
    std::vector<StoredFinding> batch_;
    std::vector<Sealing> sealings_;
    std::uint64_t bytes_ = 0;
};

}  // namespace

MergeCounts merge_case(const CaseReader& source, CaseWriter& writer, unsigned threads) {
    MergeCounts counts;
    const std::vector<StoredScan> scans = source.scans();
    ItemIds ids;
    std::map<std::int64_t, std::map<std::int64_t, std::string>> new_paths;  // by scan and item
    // All items come first, as a finding may cite an index from a later scan.
    for (const StoredScan& scan : scans) {
        // A scan only ever appends items, so one that was merged while unfinished lacks just its later ones.
        const std::vector<std::int64_t> held = writer.adopt(scan);
        std::size_t position = 0;
        source.for_each_evidence([&](const StoredEvidence& item) {
            if (item.scan_id != scan.id) return;
            if (position < held.size()) {
                ids[item.id] = held[position++];
                return;
            }
            ids[item.id] = writer.add(item.record, sealing_of(item, source, "evidence item"));
            new_paths[scan.id][item.id] = item.record.info.path;
        });
    }
    for (const StoredScan& scan : scans) {
        const std::map<std::int64_t, std::string>& new_items = new_paths[scan.id];
        if (new_items.empty()) continue;
        counts.items += new_items.size();
        writer.adopt(scan);
        for (const auto& [id, path] : new_items) writer.refer_to(path, ids.at(id));
        FindingCopier copier(source, writer, ids, threads);
        source.for_each_finding(Content::load, [&](const StoredFinding& stored) {
            if (!new_items.contains(stored.evidence_id)) return;
            copier.add(stored);
            ++counts.findings;
        });
        copier.flush();
    }
    copy_attachment_texts(source.database(), writer.database());
    counts.annotations = copy_annotations(source.database(), writer.database());
    return counts;
}

}  // namespace mailcarve
