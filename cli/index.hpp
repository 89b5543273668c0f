#pragma once

#include "cli/command.hpp"

// The step that reads attachments, which `scan` ends with and `index` is.
namespace mailcarve::cli {

Option no_attachment_text_option();

/// Does that step unless the arguments put it off, and gives the lines that tell of it. The case may not be open.
std::string index_after_scan(const Arguments& arguments, const std::string& case_path, bool scan_changed_nothing);

}  // namespace mailcarve::cli
