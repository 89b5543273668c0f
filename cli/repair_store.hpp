#pragma once

#include "carvers/format.hpp"

// A damaged store is not mended: what survives of its mail is written in a format that every mail program reads.
namespace mailcarve::cli {

bool is_store(const MailFile& file, const CarverSet& carvers);

/// Makes the folder `out` as `export` would after a scan of the file, and prints what is not whole.
void repair_store(const MailFile& file, const CarverSet& carvers, const std::filesystem::path& out, bool as_maildir);

}  // namespace mailcarve::cli
