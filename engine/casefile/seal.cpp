#include "engine/casefile/seal.hpp"

#include "engine/base/hash.hpp"

// Cases keep these hashes, so each form that was released must stay one that fits.
namespace mailcarve {
namespace {

/// Values end to end, each in a form that shows where it ends.
class Form {
public:
    template <typename... Values>
    Form& add(const Values&... values) {
        (put(values), ...);
        return *this;
    }
    std::string seal() const { return sha256(as_bytes(text_)); }

private:
    void put(std::integral auto number) { (text_ += std::to_string(std::uint64_t{number})) += ','; }
    void put(std::string_view text) { add(text.size()).text_ += text; }
    template <typename T>
    void put(const std::optional<T>& value) {
        value ? add(true, *value) : add(false);
    }
    template <typename T>
    void put(const std::vector<T>& list) {
        add(list.size());
        for (const T& item : list) add(item);
    }
    void put(const Properties& properties) {
        add(properties.size());
        for (const auto& [name, value] : properties) add(name, value);
    }

    void put(Priority priority) { add(name_of(priority)); }
    void put(const Run& run) { add(run.offset, run.length); }
    void put(const Anomaly& anomaly) { add(anomaly.code, anomaly.offset, anomaly.detail); }
    void put(const Join& join) { add(join.from, join.to, join.reason, join.explanation, join.gap, join.gap_length); }
    void put(const FileTimes& times) { add(times.modified, times.accessed, times.changed, times.created); }
    void put(const FileInfo& file) { add(file.path, file.inode, file.size, file.deleted, file.times); }
    void put(const Layer& layer) {
        add(layer.kind, layer.name, layer.runs, layer.plain, layer.member, layer.parameters);
    }
    void put(const Place& place) { add(place.layers, place.runs); }
    void put(const IndexCitation& index) {
        const IndexEntry& entry = index.entry;
        add(index.format, index.runs, index.path, entry.mailbox_offset, entry.length, entry.subject, entry.sender,
            entry.recipient, entry.message_id, entry.date, entry.status, entry.read, entry.priority, entry.properties,
            index.transform, index.inside);
    }
    void put(const DetachedFile& found) {
        add(found.volume, found.file, found.runs, found.transform, found.assumed, found.inside);
    }
    void put(const Attachment& file) {
        add(file.name, file.type, file.encoding, file.content_id, file.size, file.sha256, file.cut, file.stated_path,
            file.found);
    }
    void put(const Proof& proof) { add(proof.kind, proof.holds, proof.offset, proof.length); }
    void put(const Party& party) { add(name_of(party.role), party.name, party.address); }
    void put(const Geometry& geometry) { add(geometry.size, geometry.origin); }
    void put(const VolumeInfo& volume) { add(volume.extent, volume.description, volume.file_system, volume.geometry); }
    void put(const UnreadableRange& range) { add(range.run, range.cause); }
    void put(const Unread& part) { add(part.path, part.run, part.kind, part.reason); }
    void put(const IndexInfo& index) {
        add(index.format, index.variant, index.runs, index.path, index.mailbox_name, index.record_count,
            index.properties, index.anomalies);
    }

    std::string text_;
};

/// All that a seal of format 2 covers.
Form form_without_parties(const Finding& finding, const MailSummary& mail, std::span<const Attachment> attachments,
                          const Proofs& proofs) {
    Form form;
    form.add(finding.evidence, finding.format, finding.carver, name_of(finding.integrity), name_of(finding.allocation),
             finding.deleted_in_client, finding.read, finding.runs, finding.sha256, finding.transform,
             finding.framing.prefix, finding.framing.suffix, finding.framing.quote_marks, finding.headless,
             finding.volume, finding.file, finding.file_offset, finding.folder, finding.profile,
             finding.envelope_sender, finding.delivered, finding.properties, finding.index, finding.joins,
             finding.anomalies);
    form.add(finding.inside, finding.unpacked_sha256);
    form.add(mail.subject, mail.from, mail.to, mail.message_id, mail.date, mail.labels, attachments.size());
    for (const Attachment& attachment : attachments) form.add(attachment);
    if (!proofs.empty()) form.add(proofs);
    if (finding.assembled) form.add(std::string_view("assembled"));
    return form;
}

}  // namespace

std::string seal_of(const Finding& finding, const MailSummary& mail, std::span<const Attachment> attachments,
                    const Proofs& proofs) {
    return form_without_parties(finding, mail, attachments, proofs).add(mail.cc, mail.bcc, mail.parties).seal();
}

std::string seal_of(const EvidenceRecord& evidence) {
    const EvidenceInfo& info = evidence.info;
    return Form()
        .add(info.path, info.container, info.size, info.segments, info.fields, info.stored_hashes, info.times)
        .add(evidence.hashes, evidence.volumes, evidence.unreadable, evidence.unread, evidence.indexes,
             evidence.warnings)
        .seal();
}

std::string uid_of(const StoredFinding& stored) { return uid_of(stored.evidence_identity, stored.finding); }

std::string uid_of(const std::string& evidence_identity, const Finding& finding) {
    constexpr std::size_t digits = 32;
    // A later release may assemble the same item of a store into other bytes.
    const auto item = finding.properties.find("store_item");
    Form form;
    form.add(evidence_identity, finding.runs,
             item == finding.properties.end() ? finding.content_sha256() : item->second, finding.inside.runs);
    // A layer's name may be that of the evidence's own file, which can change.
    for (const Layer& layer : finding.inside.layers) {
        if (&layer != &finding.inside.layers.front() || !layer.member.empty()) form.add(layer.runs, layer.member);
    }
    // Messages of a compressed file can have the same runs and the same text.
    if (finding.transform) form.add(finding.file_offset);
    return form.seal().substr(0, digits);
}

bool fits_seal(const StoredFinding& stored) {
    const Proofs proofs = stored.proofs.value_or(Proofs());
    return !stored.seal || stored.seal == seal_of(stored.finding, stored.mail, stored.attachments, proofs) ||
           stored.seal == form_without_parties(stored.finding, stored.mail, stored.attachments, proofs).seal();
}

bool fits_seal(const StoredEvidence& stored) { return !stored.seal || stored.seal == seal_of(stored.record); }

}  // namespace mailcarve
