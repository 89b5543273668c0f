#pragma once

#include "reports/report.hpp"

namespace mailcarve {

/// The summary, a list of contents, each finding from a new page, and a place to sign.
void write_pdf(const ReportRequest& request, const Output& out);

}  // namespace mailcarve
