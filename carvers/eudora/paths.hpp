#pragma once

#include "engine/scan/index_carver.hpp"

namespace mailcarve::eudora {

/// With its closing slash; empty if the path has no folder. A folder's own closing slash is passed over.
std::string_view parent_of(std::string_view path);
/// Without a closing slash.
std::string_view last_name_of(std::string_view path);
bool is_mail_folder(std::string_view directory);

/// The files in and below `directory` whose path goes on with `start`, in any letter case. Does not go through
/// the whole tree.
std::vector<std::size_t> files_starting(const FileTree& tree, std::string_view directory, std::string_view start);

}  // namespace mailcarve::eudora
