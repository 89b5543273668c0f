#include "reports/exhibit.hpp"

#include "engine/casefile/understanding.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "reports/finding_heading.hpp"
#include "reports/proof_section.hpp"
#include "reports/reproduce.hpp"
#include "reports/signs.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t most_listed_copies = 30;

std::vector<ShownBody> printable_bodies(const DecodedMail& mail) {
    std::vector<ShownBody> bodies = shown_bodies(mail);
    for (ShownBody& body : bodies) {
        body.text = printable_lines(body.text);
        body.text.erase(body.text.find_last_not_of("\n\t ") + 1);
    }
    return bodies;
}

std::vector<Section> sections_of(const StoredFinding& stored, std::span<const Sign> signs, const Summary& summary) {
    const Finding& finding = stored.finding;
    const Zone& zone = summary.manner.zone;
    std::vector<Section> sections = {
        describe_annotations(stored.tags, summary.manner.without_notes ? std::span<const Note>() : stored.notes, zone),
        describe_anomalies(finding.anomalies),
        describe_signs(signs, [&](std::int64_t id) { return summary.includes(id); }),
        describe_provenance(stored, summary.evidence.at(stored.evidence_id), zone),
        describe_proofs(stored),
        describe_mailbox(stored, zone),
        finding.index ? describe_record(*finding.index, zone) : Section()};
    std::erase_if(sections, [](const Section& section) { return section.fields.empty(); });
    return sections;
}

}  // namespace

Exhibit make_exhibit(const StoredFinding& stored, const Summary& summary) {
    const Finding& finding = stored.finding;
    const EvidenceRecord& evidence = summary.evidence.at(stored.evidence_id);
    Exhibit exhibit;
    if (finding.integrity != Integrity::index_only) {
        exhibit.mail = decode_finding(finding, {.attachment_hashes = false, .bodies = true});
    }
    exhibit.bodies = printable_bodies(exhibit.mail);
    exhibit.no_text = why_no_text(stored);
    exhibit.heading = describe_heading(stored, exhibit.mail, summary.manner.zone);
    exhibit.attachments = describe_attachments(stored);
    exhibit.steps = steps_of(finding);

    const std::vector<std::int64_t>& group = summary.copy_groups.at(stored.copy_group);
    exhibit.copy_count = group.size() - 1;
    for (std::size_t i = 0; i < group.size() && exhibit.copies.size() < most_listed_copies; ++i) {
        if (group[i] != stored.id) exhibit.copies.push_back(group[i]);
    }

    const std::vector<Sign> signs = summary.signs->signs_of(stored);
    exhibit.has_signs = !signs.empty();
    exhibit.sections = sections_of(stored, signs, summary);
    for (const std::string& command : commands_to_reproduce(evidence.info, finding)) {
        exhibit.commands += (exhibit.commands.empty() ? "" : "\n") + command;
    }
    return exhibit;
}

}  // namespace mailcarve
