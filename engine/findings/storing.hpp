#pragma once

#include "engine/recover/recover.hpp"
#include "engine/survey/survey.hpp"

namespace mailcarve {

/// Reads the survey's messages again, and adds its items and findings to the case, uncommitted. A message that memory
/// does not suffice for is recorded as unread.
void store_survey(Survey& survey, const Tools& tools, CaseWriter& writer, Tally& tally);

}  // namespace mailcarve
