#pragma once

#include "engine/mail/decoded.hpp"
#include "reports/export/export.hpp"

// What every export takes from the case.
namespace mailcarve {

/// Visits each selected finding that has a message, with that message, and counts the others.
void for_each_message(const ExportRequest& request, ExportCounts& counts,
                      const std::function<void(const StoredFinding&, const std::string&)>& visit);

/// With their bytes, detached ones included.
std::vector<Attachment> attachments_of(const CaseReader& reader, const StoredFinding& stored);

}  // namespace mailcarve
