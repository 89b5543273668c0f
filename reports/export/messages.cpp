#include "reports/export/messages.hpp"

#include "reports/export/readable.hpp"

namespace mailcarve {

void for_each_message(const ExportRequest& request, ExportCounts& counts,
                      const std::function<void(const StoredFinding&, const std::string&)>& visit) {
    request.for_each_selected(Content::load, [&](const StoredFinding& stored) {
        const Finding& finding = stored.finding;
        if (finding.integrity == Integrity::index_only) {
            ++counts.index_only;
            return;
        }
        const Buffer message = unframe(finding.content, finding.framing);
        visit(stored, request.readable ? make_readable(as_text(message), finding, {}) : std::string(as_text(message)));
    });
}

}  // namespace mailcarve
