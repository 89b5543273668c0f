#pragma once

#include "carvers/format.hpp"

// Validates and repairs a file by whichever of the listed formats it is of.
namespace mailcarve {

/// Fills in the file's format, if it has one.
void recognise(const MailFiles& files, MailFile& file);

/// The format whose indexes are named as this file is, or null.
const Format* index_format_by_name(const std::filesystem::path& path);

/// A file that cannot be read, or is of no known format, gives a verdict with an `error`.
Validation validate_file(MailFiles& files, const std::string& path);

/// Throws Error if no format can repair it.
RepairedFile repair_file(MailFiles& files, const MailFile& file);

/// For an index that does not exist. None unless a mailbox lies beside its path, and repair writes indexes so named.
std::optional<RepairedFile> make_missing_index(MailFiles& files, const std::filesystem::path& path);

/// What the formats give for one of their phrases, as "a, b and c" where `last` is " and ".
std::string list_of(std::string_view Format::*phrase, std::string_view last);

/// "repair writes only" and those things.
std::string limits_of_repair();

}  // namespace mailcarve
