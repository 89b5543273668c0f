#pragma once

#include "engine/casefile/reader.hpp"
#include "engine/images/evidence.hpp"

// No writer replaces a file. These throw Error where even a new one would change the evidence or be lost: in a folder
// that is evidence, or under the name of absent evidence, of an image's segment or of a case's journal.
namespace mailcarve::cli {

/// Throws UsageError for "-", by which the user means standard output.
void require_file_name(const std::filesystem::path& out);

/// For what is made from a case.
void require_safe_output(const std::filesystem::path& out, const CaseReader& reader);

/// For the case of a scan, which also may not lie on a device that is scanned. In a scanned folder it only draws a
/// warning, as people do scan the folder that they are in.
void require_safe_case(const std::filesystem::path& case_path, const EvidenceList& evidence);

}  // namespace mailcarve::cli
