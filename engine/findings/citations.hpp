#pragma once

#include "engine/findings/mailboxes.hpp"

namespace mailcarve {

IndexInfo describe_index(const SurveyedIndex& index);
IndexCitation cite(RecordId record, const Survey& survey);

/// Adds the marks and the kind of folder to the finding of a record whose message is gone.
void describe_record(RecordId record, const Survey& survey, Finding& finding);

/// Adds what the indexes say of a message, and where they disagree with it.
void apply_pairing(std::size_t message, const Survey& survey, const Mailboxes& mailboxes, Finding& finding);

}  // namespace mailcarve
