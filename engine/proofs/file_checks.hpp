#pragma once

#include <optional>

#include "engine/proofs/file_prover.hpp"

// The checks of a whole file. They depend on its bytes alone, and take long, so those of large files are remembered by
// the file's SHA-256: a forwarded attachment, or one that the rebuild has proved, is not decoded again.
namespace mailcarve {

struct FileChecks {
    std::string_view kind;
    std::vector<FileCheck> checks;
};

/// None for a kind of file that has no checks. The hash may be left empty. Safe to call from many threads, as is the
/// next.
std::optional<FileChecks> checks_of(Bytes file, std::string_view sha256);

/// For a prover that was fed all of a sound file, with no kind of proof switched off.
void remember_checks(const std::string& sha256, const FileProver& prover);

}  // namespace mailcarve
