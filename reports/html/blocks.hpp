#pragma once

#include "reports/summary.hpp"

namespace mailcarve::html {

/// Writes the data that page/store.js reads. Each block is deflated JSON in base64, so no text of the evidence meets
/// the HTML parser, and the browser unpacks only the messages that it shows or searches.
void write_blocks(const ReportRequest& request, const Summary& summary, const Output& out);

}  // namespace mailcarve::html
