#include "engine/findings/placing.hpp"

namespace mailcarve {
namespace {

void convert_from_utf16(ByteOrder order, Finding& finding) {
    const DecodedUtf16 decoded = decode_utf16(finding.content, order);
    finding.content.assign(decoded.text.begin(), decoded.text.end());
    if (decoded.flaw) finding.anomalies.push_back({"not-utf-16", *decoded.flaw, "part of the message is not UTF-16"});
}

void limit_by_layers(const Origin& origin, bool is_proved, Finding& finding) {
    if (is_proved || finding.integrity == Integrity::index_only) return;
    const auto lower_to = [&](Integrity integrity) { finding.integrity = std::max(finding.integrity, integrity); };
    if (!are_layers_vouched_for(origin)) lower_to(Integrity::complete);
    const Member& member = origin.source->nesting->members[member_number(origin)];
    const std::uint64_t end = std::ranges::max(finding.runs, {}, &Run::end).end();
    if (member.doubtful_from && end > *member.doubtful_from) {
        finding.anomalies.push_back(
            {"layer-damaged", finding.runs.front().offset,
             "the " + member.layer.kind + " layer that holds it fails a check, so its bytes may be wrong"});
        lower_to(Integrity::damaged);
    }
    if (member.is_cut && end == member.size) {
        if (std::ranges::count(finding.anomalies, "end-not-found", &Anomaly::code) == 0)
            finding.anomalies.push_back(
                {"end-not-found", end, "the " + member.layer.kind + " layer that holds it is cut here"});
        lower_to(Integrity::partial);
    }
}

/// Where a byte among `from` lies among `to`, which hold the same bytes.
std::uint64_t moved(std::uint64_t offset, const Runs& from, const Runs& to) {
    std::uint64_t position = 0;
    for (const Run& run : from) {
        if (run.contains(offset)) return slice(to, {position + offset - run.offset, 1}).at(0).offset;
        position += run.length;
    }
    return to.back().end();
}

}  // namespace

Draft draft_finding(const Origin& origin, const OriginReader& reader, Runs parts, const std::vector<Join>& joins) {
    for (Run& part : parts) part = reader.unconverted(part);
    Draft draft{{.evidence = origin.item->record.info.path, .volume = outermost_volume(origin)}, std::move(parts)};
    Finding& finding = draft.finding;
    finding.content = reader.unconverted().read_joined(draft.parts);
    for (std::size_t part = 0; part < draft.parts.size(); ++part) {
        const StoredAt stored = reader.locate(draft.parts[part]);
        append(draft.stored, stored);
        if (!stored.intact) {
            finding.anomalies.push_back(
                {"file-data-missing", 0, "the file system has no sound data for part of the message"});
        }
        for (const Run& run : stored.runs) {
            if (!finding.runs.empty()) {
                Join join{.reason = "extent-map",
                          .explanation = "The file system's map of the file puts these bytes next."};
                if (part > 0 && &run == &stored.runs.front()) join = joins.at(part - 1);
                join.from = finding.runs.back().end();
                join.to = run.offset;
                finding.joins.push_back(std::move(join));
            }
            finding.runs.push_back(run);
        }
    }
    if (origin.utf16) convert_from_utf16(origin.utf16->order, finding);
    draft.is_converted = origin.utf16 || !draft.stored.pieces.empty();
    finding.allocation = allocation_at(origin, finding.runs.empty() ? 0 : finding.runs.front().offset);
    if (origin.file != nullptr) {
        finding.file = origin.file->info;
        finding.file_offset = draft.parts.front().offset;
    }
    return draft;
}

void note_unreadable(const std::vector<UnreadableRange>& unreadable, Finding& finding) {
    const bool is_doubted = finding.integrity != Integrity::verified;
    for (const Run& run : finding.runs) {
        const bool is_framed = &run == &finding.runs.front() && finding.framing.prefix > 0;
        const bool looks_back = is_doubted && !is_framed && run.offset > 0;
        const Run near = run_between(run.offset - (looks_back ? 1 : 0), run.end() + (is_doubted ? 1 : 0));
        const auto lost =
            std::ranges::upper_bound(unreadable, near.offset, {}, [](const UnreadableRange& r) { return r.run.end(); });
        if (lost == unreadable.end() || lost->run.offset >= near.end()) continue;
        const char* what = intersection(lost->run, run).length > 0 ? "part of the message" : "what adjoins the message";
        finding.anomalies.push_back({"unreadable-bytes", std::max(run.offset, lost->run.offset),
                                     std::string(what) + " could not be read: " + lost->cause});
        finding.integrity = Integrity::partial;
    }
}

Finding place_in_evidence(Draft draft, const Origin& origin, const OriginReader& reader, bool is_proved) {
    Finding& finding = draft.finding;
    finding.sha256 = sha256(finding.content);
    const bool is_nested = origin.source->nesting != nullptr;
    if ((!is_nested && !draft.is_converted) || finding.runs.empty()) return std::move(finding);

    Provenance from = provenance_of(origin, draft.parts, draft.stored);
    if (is_nested) {
        limit_by_layers(origin, is_proved, finding);
        for (Anomaly& anomaly : finding.anomalies) {
            anomaly.offset = from.runs.empty() ? 0
                             : from.transform  ? from.runs.front().offset
                                               : moved(anomaly.offset, finding.runs, from.runs);
        }
    }
    finding.runs = std::move(from.runs);
    finding.transform = std::move(from.transform);
    finding.inside = std::move(from.inside);
    if (finding.transform)
        finding.unpacked_sha256 = std::exchange(finding.sha256, hash_of_runs(origin, reader.evidence(), finding.runs));
    return std::move(finding);
}

}  // namespace mailcarve
