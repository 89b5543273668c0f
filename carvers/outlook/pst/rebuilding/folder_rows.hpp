#pragma once

#include "carvers/outlook/pst/folders.hpp"

namespace mailcarve::pst {

/// A message as a folder's contents table describes it.
struct FolderRow {
    std::uint32_t node_id = 0;
    Marks marks;
    RowPlace place;
    std::optional<std::uint32_t> folder;
    bool is_mail = true;

    bool folder_is_inferred = false;
};

/// The latest row of each message that is not among `accounted`, which rises. By rising id.
std::vector<FolderRow> read_folder_rows(const Contents& contents, const LooseBlocks& loose, Folders& folders,
                                        const std::vector<std::uint32_t>& accounted);

}  // namespace mailcarve::pst
