#include "engine/verify/verify.hpp"

#include <set>

#include "engine/base/error.hpp"
#include "engine/casefile/seal.hpp"
#include "engine/verify/copies.hpp"
#include "engine/verify/places.hpp"
#include "engine/verify/stored_finding.hpp"

namespace mailcarve {
namespace {

std::uint64_t length_of(const std::vector<UnreadableRange>& ranges) {
    std::uint64_t length = 0;
    for (const UnreadableRange& range : ranges) length += range.run.length;
    return length;
}

void compare(const Digests& expected, const Digests& computed, const std::string& source, const VerifyListener& say) {
    for (const auto& [algorithm, digest] : expected) {
        const auto now = computed.find(algorithm);
        std::string line = algorithm;
        line.append(" ").append(source).append(" is ").append(digest);
        if (now == computed.end()) {
            say(Verdict::unchecked, line + ", of an unknown algorithm");
        } else if (now->second == digest) {
            say(Verdict::agrees, line);
        } else {
            say(Verdict::differs, line + ", but the evidence gives " + now->second);
        }
    }
}

void check_item(const EvidenceRecord& then, const EvidenceRecord& now, const VerifyListener& say) {
    if (now.info.size != then.info.size) {
        say(Verdict::differs,
            "it had " + std::to_string(then.info.size) + " bytes, and has " + std::to_string(now.info.size));
    }
    if (then.hashes.empty()) say(Verdict::unchecked, "the scan recorded no hash of the whole item (--no-hash)");
    compare(then.hashes, now.hashes, "recorded by the scan", say);
    compare(then.info.stored_hashes, now.hashes, "stored in the image", say);
    if (now.info.stored_hashes != then.info.stored_hashes)
        compare(now.info.stored_hashes, now.hashes, "stored in this copy", say);
    for (const auto& [record, when] : {std::pair{&then, "during the scan"}, std::pair{&now, "now"}}) {
        if (record->unreadable.empty()) continue;
        say(Verdict::unchecked, std::to_string(length_of(record->unreadable)) + " bytes could not be read " + when +
                                    ", and were taken as zeros");
    }
}

/// Where each item that was found lies now, by its scan and its recorded path.
using Places = std::map<std::pair<std::int64_t, std::string>, std::filesystem::path>;

/// The files that its detached attachments were linked to. `evidence` is null where it is missing.
void check_detached(const CaseReader& reader, const StoredFinding& stored, const PlaceChecker::Media& evidence,
                    const Places& places, PlaceChecker& checker, const VerifyListener& say) {
    for (std::size_t position = 0; position < stored.attachments.size(); ++position) {
        const Attachment& file = stored.attachments[position];
        if (!file.found) continue;
        const auto remark = [&](Verdict verdict, const std::string& line) {
            say(verdict, "attachment " + file.name + ": " + line);
        };
        if (sha256(reader.detached_bytes(stored.id, position).value_or(Buffer())) != file.sha256)
            remark(Verdict::differs, "the bytes kept in the case do not give its sha256");
        const auto place = places.find({stored.scan_id, file.found->evidence});
        if (place == places.end()) continue;
        const bool beside = evidence && file.found->evidence == stored.finding.evidence;
        checker.check(*file.found, file, beside ? evidence : open_evidence(place->second), remark);
    }
}

}  // namespace

VerifyTally verify_case(const CaseReader& reader, std::span<const std::filesystem::path> evidence,
                        std::string_view version, const CarverSet& carvers, std::vector<std::string> keys,
                        const VerifyListener& listener) {
    VerifyTally tally;
    const auto about = [&](const std::string& subject) -> VerifyListener {
        return [&, subject](Verdict verdict, const std::string& line) {
            ++tally.remarks[verdict];
            listener(verdict, subject + ": " + line);
        };
    };
    std::map<std::int64_t, StoredScan> scans;
    for (const StoredScan& scan : reader.scans()) {
        scans[scan.id] = scan;
        if (scan.is_of_format_1()) {
            about("scan started " + scan.started)(
                Verdict::unchecked, "it sealed nothing, so only bytes, runs, headers and attachments are checked");
        }
        if (scan.outcome == scan_outcome::unfinished)
            about("scan started " + scan.started)(Verdict::unchecked, "it is unfinished, so findings may be missing");
        for (const std::string& reason : scan.skipped)
            about("scan started " + scan.started)(Verdict::unchecked, "it left something out: " + reason);
    }

    std::vector<StoredEvidence> items;
    reader.for_each_evidence([&](const StoredEvidence& item) { items.push_back(item); });
    const std::vector<std::shared_ptr<Copy>> copies = find_copies(items, evidence);
    std::map<std::int64_t, std::filesystem::path> paths;
    Places places;
    for (std::size_t i = 0; i < items.size(); ++i) {
        const EvidenceRecord& record = items[i].record;
        const std::string& name = record.info.path;
        if (!fits_seal(items[i]) || (!items[i].seal && !scans[items[i].scan_id].is_of_format_1()))
            about(name)(Verdict::differs, "what the case says of it was changed after the scan");
        if (!copies[i]) {
            about(name)(Verdict::missing, "nothing given matches it by name, or by size and hash");
            continue;
        }
        try {
            copies[i]->hash_as(record);
        } catch (const Error& error) {
            about(name)(Verdict::missing, error.what());
            continue;
        }
        const std::filesystem::path& path = copies[i]->path();
        const bool elsewhere = !evidence.empty() && path != name;
        check_item(record, copies[i]->examine(), about(elsewhere ? name + " (at " + path.string() + ")" : name));
        paths[items[i].id] = path;
        places[{items[i].scan_id, name}] = path;
    }

    const FindingIds incomplete = reader.incomplete_findings();
    for (const std::int64_t id : incomplete)
        about("finding " + std::to_string(id))(Verdict::differs,
                                               "its row or its bytes have been taken out of the case");
    tally.findings_differing = incomplete.size();

    std::optional<std::int64_t> open_id;
    PlaceChecker::Media open;
    PlaceChecker checker(std::move(keys));
    reader.for_each_finding(Content::omit, [&](const StoredFinding& row) {
        if (std::ranges::binary_search(incomplete, row.id)) return;
        const StoredFinding stored = reader.finding(row.id).value_or(row);
        if (open_id != stored.evidence_id) {
            open_id = stored.evidence_id;
            const auto path = paths.find(stored.evidence_id);
            open = path == paths.end() ? nullptr : open_evidence(path->second);
        }
        std::set<Verdict> verdicts;
        const VerifyListener say = [&](Verdict verdict, const std::string& line) {
            verdicts.insert(verdict);
            about("finding " + std::to_string(stored.id))(verdict, line);
        };
        if (open) checker.check(stored.finding, open, say);
        if (verdicts.count(Verdict::differs) == 0)
            check_stored_finding(stored, scans[stored.scan_id], version, carvers, say);
        check_detached(reader, stored, open, places, checker, say);
        ++(verdicts.contains(Verdict::differs) ? tally.findings_differing
           : open && verdicts.empty()          ? tally.findings_agreeing
                                               : tally.findings_unchecked);
    });
    return tally;
}

}  // namespace mailcarve
