#include "engine/verify/places.hpp"

#include "engine/images/digests.hpp"

namespace mailcarve {

std::optional<std::string> PlaceChecker::hash_of(const Media& evidence, const Runs& runs) {
    for (const Run& run : runs) {
        if (run.offset > evidence->size() || run.length > evidence->size() - run.offset) return std::nullopt;
    }
    auto& [last_evidence, last_runs, last_hash] = last_hash_;
    if (last_evidence != evidence || last_runs != runs) last_hash_ = {evidence, runs, sha256_of_runs(*evidence, runs)};
    return last_hash;
}

void PlaceChecker::check_layers(const Place& place, const std::string& sha256, const Media& evidence,
                                const VerifyListener& say) {
    try {
        const Media bytes = replay_.bytes_of(evidence, place);
        if (sha256_of_runs(*bytes, {{0, bytes->size()}}) != sha256)
            say(Verdict::differs, "the bytes kept in the case are not those that its layers give");
    } catch (const KeyMissing& missing) {
        say(Verdict::unchecked, missing.what());
    } catch (const Error& error) {
        say(Verdict::differs, error.what());
    }
}

void PlaceChecker::check(const Finding& finding, const Media& evidence, const VerifyListener& say) {
    const std::optional<std::string> now = hash_of(evidence, finding.runs);
    if (!now) return say(Verdict::differs, "its runs reach past the end of the evidence");
    if (*now != finding.sha256)
        return say(Verdict::differs, "its sha256 is " + finding.sha256 + ", but its runs give " + *now);
    // Another release may assemble the same bytes otherwise, so that step is not repeated: the seal covers its result.
    if (finding.assembled) {
        const auto blocks = finding.properties.find("blocks_sha256");
        if (blocks != finding.properties.end()) check_layers(finding.inside, blocks->second, evidence, say);
        return;
    }
    if (!finding.inside.layers.empty()) return check_layers(finding.inside, finding.content_sha256(), evidence, say);
    if (finding.transform)
        say(Verdict::unchecked, "the case holds its bytes decoded, and its sha256 does not cover that form");
}

void PlaceChecker::check(const DetachedFile& found, const Attachment& attachment, const Media& evidence,
                         const VerifyListener& say) {
    if (!found.inside.layers.empty()) return check_layers(found.inside, attachment.sha256, evidence, say);
    if (found.transform || total_length(found.runs) != attachment.size)
        return say(Verdict::unchecked, "the evidence holds it in another form than its sha256 covers");
    if (hash_of(evidence, found.runs) != attachment.sha256) say(Verdict::differs, "its runs do not give its sha256");
}

}  // namespace mailcarve
