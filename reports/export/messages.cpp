#include "reports/export/messages.hpp"

#include "engine/casefile/understanding.hpp"
#include "reports/export/readable.hpp"

namespace mailcarve {
namespace {

std::vector<Attachment> detached_files(const CaseReader& reader, const StoredFinding& stored, ExportCounts& counts) {
    std::vector<Attachment> files;
    for (std::size_t position = 0; position < stored.attachments.size(); ++position) {
        if (stored.attachments[position].encoding != "detached") continue;
        std::optional<Buffer> bytes = reader.detached_bytes(stored.id, position);
        if (!bytes) {
            ++counts.not_found;
            continue;
        }
        Attachment& file = files.emplace_back(stored.attachments[position]);
        file.bytes = std::move(*bytes);
        counts.cut += file.cut;
    }
    return files;
}

/// A mail program would miss this message's files, or offer a cut one as if it were whole.
bool has_broken_parts(const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    if (finding.integrity != Integrity::partial) return false;
    const bool lacks_more_than_its_end = finding.headless || std::ranges::any_of(finding.joins, &Join::gap) ||
                                         std::ranges::count(finding.anomalies, "start-not-found", &Anomaly::code) > 0;
    return std::ranges::any_of(stored.attachments, [&](const Attachment& file) {
        return file.encoding != "detached" && (file.cut || lacks_more_than_its_end);
    });
}

std::string readable(const CaseReader& reader, const StoredFinding& stored, std::string_view message,
                     ExportCounts& counts) {
    const std::vector<Attachment> detached = detached_files(reader, stored, counts);
    if (!has_broken_parts(stored)) return make_readable(message, stored.finding, detached);
    const DecodedMail survivors = decode_finding(stored.finding, {.attachment_bytes = true});
    counts.cut += static_cast<std::uint64_t>(std::ranges::count_if(survivors.attachments, &Attachment::cut));
    return make_readable(message, stored.finding, detached, &survivors);
}

}  // namespace

void for_each_message(const ExportRequest& request, ExportCounts& counts,
                      const std::function<void(const StoredFinding&, const std::string&)>& visit) {
    request.for_each_selected(Content::load, [&](const StoredFinding& stored) {
        const Finding& finding = stored.finding;
        if (finding.integrity == Integrity::index_only) {
            ++counts.index_only;
            return;
        }
        const Buffer message = unframe(finding.content, finding.framing);
        visit(stored, request.readable ? readable(request.reader, stored, as_text(message), counts)
                                       : std::string(as_text(message)));
    });
}

}  // namespace mailcarve
