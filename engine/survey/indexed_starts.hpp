#pragma once

#include "engine/survey/survey.hpp"

namespace mailcarve {

/// Cuts a mailbox file's message in two where the index beside the file lists a start that the carver took as text.
void split_at_index_records(Survey& survey, const CarverSet& carvers);

}  // namespace mailcarve
