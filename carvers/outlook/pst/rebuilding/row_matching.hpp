#pragma once

#include "carvers/outlook/pst/entries.hpp"
#include "carvers/outlook/pst/rebuilding/folder_rows.hpp"

namespace mailcarve::pst {

/// What the entries make of a row.
struct RowMatch {
    bool is_described = false;  ///< some entry has its subject and time
    /// Where no entry is left for it: one that is the same message. Outlook's copies share their blocks.
    std::optional<std::size_t> copy_of;
};

/// Gives each entry that no page places a row of its own, and so a folder, while rows last. The result is by row.
std::vector<RowMatch> match_rows(const std::vector<FolderRow>& rows, std::vector<Entry>& entries);

}  // namespace mailcarve::pst
