#pragma once

#include "engine/casefile/reader.hpp"
#include "reports/output.hpp"

namespace mailcarve {

/// What to report on.
struct ReportRequest {
    const CaseReader& reader;
    Filter filter;
    std::string filter_words;  ///< the filter as the user gave it; empty if there is none
    std::string case_path;
    std::string version;
    std::function<void(std::string_view)> warn;
    bool full_headers = false;   ///< a PDF gives every header of each message
    bool without_notes = false;  ///< the examiner's notes on findings are left out

    void for_each_selected(Content content, const std::function<void(const StoredFinding&)>& visit) const {
        reader.for_each_finding(filter, content, visit);
    }
};

}  // namespace mailcarve
