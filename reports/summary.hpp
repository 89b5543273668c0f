#pragma once

#include "engine/review/signs/signs.hpp"
#include "reports/fields.hpp"
#include "reports/folding.hpp"
#include "reports/report.hpp"

// The facts and the wording with which the HTML and the PDF report begin.
namespace mailcarve {

/// A word that the report uses, and how many of the reported findings it fits.
struct Term {
    std::string_view word;
    std::string_view meaning;
    std::uint64_t count = 0;
};

/// How the user asked for findings to be told.
struct Manner {
    Zone zone;
    bool full_headers = false;
    bool without_notes = false;
};

/// Under a filter, nothing in it names other mail, or the files and folders that hold only other mail.
struct Summary {
    Manner manner;
    std::optional<FindingIds> selection;  ///< none without a filter
    std::string case_number;              ///< empty if none is recorded
    std::string examiner;                 ///< likewise

    std::vector<std::string> cautions;  ///< what makes the report less than the whole story
    std::vector<std::string> overview;  ///< paragraphs
    Section particulars;
    std::vector<Term> status;
    std::vector<Term> integrity;
    std::vector<Term> allocation;
    std::vector<Section> details;  ///< the evidence and the scans
    Section inventory;             ///< every item in brief, where they are too many for `details`
    Section glossary;

    std::map<std::int64_t, EvidenceRecord> evidence;                ///< of a selection, only the items that hold it
    std::map<std::int64_t, std::vector<std::int64_t>> copy_groups;  ///< ids of those that are shown
    Folding folding;
    std::shared_ptr<const SignFinder> signs;

    bool includes(std::int64_t id) const { return !selection || std::ranges::binary_search(*selection, id); }
};

Summary summarize_case(const ReportRequest& request);

std::string_view meaning_of(Integrity integrity);
std::string_view meaning_of(Allocation allocation);

}  // namespace mailcarve
