#pragma once

#include "engine/mail/text/reading.hpp"
#include "reports/finding_sections.hpp"
#include "reports/summary.hpp"

namespace mailcarve {

/// One finding as the HTML and the PDF report tell it.
struct Exhibit {
    DecodedMail mail;
    std::vector<ShownBody> bodies;  ///< printable
    std::string_view no_text;       ///< what to say where there is none
    Section heading;                ///< From, To, Date and the like
    Section attachments;
    std::vector<Step> steps;
    std::vector<std::int64_t> copies;  ///< the first few of the others
    std::size_t copy_count = 0;
    std::vector<Section> sections;  ///< notes, anomalies, signs, provenance and index record
    bool has_signs = false;         ///< of tampering
    std::string commands;
};

/// `stored` has its content.
Exhibit make_exhibit(const StoredFinding& stored, const Summary& summary);

}  // namespace mailcarve
