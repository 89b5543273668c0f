#pragma once

#include "reports/report.hpp"

// Reports for other tools. docs/other-tools.md says what each field holds.
namespace mailcarve {

void write_dfxml(const ReportRequest& request, const Output& out);
void write_case_uco(const ReportRequest& request, const Output& out);
void write_bodyfile(const ReportRequest& request, const Output& out);

}  // namespace mailcarve
