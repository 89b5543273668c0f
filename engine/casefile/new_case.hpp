#pragma once

#include "engine/casefile/database.hpp"
#include "engine/casefile/records.hpp"

namespace mailcarve {

/// What a connection that writes to a case sets before its first transaction.
void prepare_for_writing(sql::Database& database);

/// Makes a case that shows this scan as unfinished. It appears in one step, so that no kill and no full disk leaves
/// half of one. Gives false, having done nothing, if the name is taken or the folder does not allow it.
bool create_case(const std::filesystem::path& path, const ScanInfo& scan);

}  // namespace mailcarve
