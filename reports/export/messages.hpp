#pragma once

#include "reports/export/export.hpp"

namespace mailcarve {

/// Visits each selected finding that has a message, with that message, and counts the others.
void for_each_message(const ExportRequest& request, ExportCounts& counts,
                      const std::function<void(const StoredFinding&, const std::string&)>& visit);

}  // namespace mailcarve
