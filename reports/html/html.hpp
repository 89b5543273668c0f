#pragma once

#include <filesystem>

#include "reports/report.hpp"

namespace mailcarve {

/// One page that needs nothing else, and can load nothing else.
void write_html(const ReportRequest& request, const Output& out);

/// The same page as index.html in a new folder, beside data that it loads as it is needed. A failure leaves no folder.
void write_html_folder(const ReportRequest& request, const std::filesystem::path& folder);

}  // namespace mailcarve
