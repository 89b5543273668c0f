#include "engine/casefile/merge.hpp"

#include <set>

#include "engine/base/error.hpp"
#include "engine/base/parallel.hpp"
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

/// The search index keeps no text to copy, so each finding is decoded again, a batch at a time on all threads.
class FindingCopier {
public:
    FindingCopier(const CaseReader& source, CaseWriter& writer, unsigned threads)
        : source_(source), writer_(writer), threads_(threads) {}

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
            prepared[i] = prepare_for_case(std::move(batch_[i].finding));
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
    unsigned threads_;
    std::vector<StoredFinding> batch_;
    std::vector<Sealing> sealings_;
    std::uint64_t bytes_ = 0;
};

}  // namespace

MergeCounts merge_case(const CaseReader& source, CaseWriter& writer, unsigned threads) {
    MergeCounts counts;
    for (const StoredScan& scan : source.scans()) {
        // A scan only ever appends, so one that was merged while unfinished lacks just its later items.
        std::uint64_t held = writer.adopt(scan);
        std::set<std::int64_t> new_items;
        source.for_each_evidence([&](const StoredEvidence& item) {
            if (item.scan_id != scan.id) return;
            if (held > 0) {
                --held;
                return;
            }
            writer.add(item.record, sealing_of(item, source, "evidence item"));
            new_items.insert(item.id);
        });
        if (new_items.empty()) continue;
        counts.items += new_items.size();
        FindingCopier copier(source, writer, threads);
        source.for_each_finding(Content::load, [&](const StoredFinding& stored) {
            if (!new_items.contains(stored.evidence_id)) return;
            copier.add(stored);
            ++counts.findings;
        });
        copier.flush();
    }
    return counts;
}

}  // namespace mailcarve
