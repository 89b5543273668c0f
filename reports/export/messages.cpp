#include "reports/export/messages.hpp"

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
        visit(stored, request.readable
                          ? make_readable(as_text(message), finding, detached_files(request.reader, stored, counts))
                          : std::string(as_text(message)));
    });
}

}  // namespace mailcarve
