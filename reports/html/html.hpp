#pragma once

#include "reports/report.hpp"

namespace mailcarve {

/// One page that needs nothing else, and can load nothing else.
void write_html(const ReportRequest& request, const Output& out);

}  // namespace mailcarve
