#include "reports/export/destination.hpp"
#include "reports/export/manifest.hpp"
#include "reports/export/names.hpp"

namespace mailcarve {

ExportCounts export_attachments(const ExportRequest& request) {
    Destination destination(request.folder);
    Manifest manifest(destination, request);
    ExportCounts counts;
    request.for_each_selected(Content::load, [&](const StoredFinding& stored) {
        UniqueNames names;
        for (const Attachment& attachment : request.reader.attachments_with_bytes(stored)) {
            if (attachment.sha256.empty()) {
                ++counts.not_found;
                continue;
            }
            const std::string file =
                std::to_string(stored.id) + "/" +
                names.claim_file(attachment.name.empty() ? "unnamed" : attachment.name, attachment.cut);
            destination.create(file, attachment.bytes);
            manifest.record(stored, file, 0, attachment.bytes, &attachment);
            ++counts.written;
            counts.cut += attachment.cut;
        }
    });
    destination.finish();
    return counts;
}

}  // namespace mailcarve
