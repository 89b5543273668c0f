#pragma once

#include "reports/production/withholding.hpp"

namespace mailcarve::production {

/// A message or a file, with what is attached to it.
struct Document {
    std::string name;  ///< of an attachment
    std::string type;
    Buffer native;
    std::string text;
    std::optional<MailSummary> mail;
    std::vector<std::string> notes;  ///< what a reader must know of it
    std::vector<Document> children;
    std::optional<Withheld> withheld;  ///< if so, it has no native, text or children
    bool cut = false;
    bool lacks_text = false;         ///< all or some of it was not read
    bool rebuilt = false;            ///< its native was made anew, without what is withheld
    std::uint64_t absent_files = 0;  ///< attachments that the evidence does not hold
};

/// `native` is the finding's message as it is to be produced.
Document family_of(const CaseReader& reader, const StoredFinding& stored, const std::string& native,
                   const Withholding& withholding);

}  // namespace mailcarve::production
