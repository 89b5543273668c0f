#pragma once

#include "engine/casefile/reader.hpp"
#include "reports/fields.hpp"

namespace mailcarve {

enum class MessageForm : std::uint8_t { decoded, raw };

/// All that the case knows of a finding, which must have its content, as text that is safe on a terminal.
std::string describe_finding(const CaseReader& reader, const StoredFinding& stored, MessageForm form, const Zone& zone);

}  // namespace mailcarve
