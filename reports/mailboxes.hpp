#pragma once

#include "reports/eml.hpp"

namespace mailcarve {

/// Writes an mboxrd file for each mail folder, and manifest.jsonl. Throws Error unless `folder` is new or empty.
ExportCounts export_mbox(const CaseReader& reader, const std::filesystem::path& folder);

}  // namespace mailcarve
