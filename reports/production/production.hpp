#pragma once

#include "reports/export/export.hpp"

// A set of numbered documents that a review platform loads. docs/production.md describes it.
namespace mailcarve {

struct ProductionOptions {
    std::string prefix;  ///< safe in a file's name
    std::uint64_t first_number = 1;
    std::vector<std::string> withheld_tags;
};

struct ProductionCounts {
    ExportCounts export_counts;  ///< `written` counts messages
    std::uint64_t attachments = 0;
    std::string first, last;           ///< Bates numbers; empty if nothing was produced
    std::uint64_t withheld = 0;        ///< rows of the privilege log
    std::uint64_t without_text = 0;    ///< attachments whose text was not read, or only in part
    std::vector<std::string> quoting;  ///< the numbers of documents that repeat words of a withheld message
};

/// Throws Error unless the folder is new or empty, and each withheld tag is on some finding.
ProductionCounts export_production(const ExportRequest& request, const ProductionOptions& options);

}  // namespace mailcarve
