#pragma once

#include <string>
#include <string_view>

namespace mailcarve {

/// The path of `name`, which is UTF-8, in `folder`. The root folder is "".
std::string child_path(std::string_view folder, std::string_view name);

}  // namespace mailcarve
