#pragma once

#include "engine/casefile/reader.hpp"

// Mail as files that other programs open. docs/exporting.md describes each layout.
// An export that throws has removed all that it wrote.
namespace mailcarve {

struct ExportRequest {
    const CaseReader& reader;
    Filter filter;
    std::filesystem::path folder;  ///< made if need be
    bool readable = false;
    std::string filter_words;  ///< the filter as options; empty if there is none
    std::string version;

    void for_each_selected(Content content, const std::function<void(const StoredFinding&)>& visit) const {
        reader.for_each_finding(filter, content, visit);
    }
};

struct ExportCounts {
    std::uint64_t written = 0;
    std::uint64_t index_only = 0;  ///< left out, having no message
    std::uint64_t cut = 0;         ///< attachments written as far as they survive
    std::uint64_t not_found = 0;   ///< detached attachments that the case does not hold
};

/// Writes ID.eml for each message, and a hidden manifest. If one of the names is taken, it throws Error before writing
/// any.
ExportCounts export_eml(const ExportRequest& request);

/// These also write manifest.jsonl, and throw Error unless the folder is new or empty.
ExportCounts export_mbox(const ExportRequest& request);
ExportCounts export_maildir(const ExportRequest& request);
ExportCounts export_attachments(const ExportRequest& request);

}  // namespace mailcarve
