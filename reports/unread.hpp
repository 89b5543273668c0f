#pragma once

#include "engine/casefile/reader.hpp"
#include "reports/output.hpp"

// What could hold mail and was not read: see docs/unread.md.
namespace mailcarve {

void write_unread_table(std::span<const StoredUnread> rows, const Output& out);
void write_unread_jsonl(std::span<const StoredUnread> rows, const Output& out);
void write_unread_csv(std::span<const StoredUnread> rows, const Output& out);

/// One printable line: where it lies, and why it was not read.
std::string describe(const StoredUnread& row);

/// "2 pst, 1 luks", the commonest first.
std::string list_kinds(const std::map<std::string, std::uint64_t>& counts);

/// A sentence for each scan whose rows are not the whole story.
std::vector<std::string> limits_of_inventory(std::span<const StoredScan> scans);

}  // namespace mailcarve
