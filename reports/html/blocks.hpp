#pragma once

#include "reports/html/block_writer.hpp"
#include "reports/summary.hpp"

namespace mailcarve::html {

/// A single file has no search index, and limited room for attachments.
enum class Storage : std::uint8_t { file, folder };

/// Writes all the page's data, in one pass over the findings.
void write_blocks(const ReportRequest& request, const Summary& summary, Storage storage, BlockWriter& blocks);

}  // namespace mailcarve::html
