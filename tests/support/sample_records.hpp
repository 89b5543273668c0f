#pragma once

#include "engine/casefile/records.hpp"

// Invented records with every field set, for tests of the case and of what reads it.
namespace mailcarve::test {

ScanInfo sample_scan();

/// The bytes of an image in which the sample finding lies, in two runs.
std::string sample_media();
EvidenceRecord sample_evidence(const std::string& path);
Finding sample_finding(const std::string& evidence);
/// The sample finding's message, less its framing.
constexpr std::string_view sample_message = "From: ann@example.org\nSubject: =?latin1?Q?caf=E9?=\n\nFrom here\n";

/// The sample finding's index record, on its own.
Finding sample_index_only(const std::string& evidence);

}  // namespace mailcarve::test
