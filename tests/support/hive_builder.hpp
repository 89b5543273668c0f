#pragma once

#include <string>

#include "engine/base/bytes.hpp"

// Writes Windows registry files.
namespace mailcarve::test {

/// From Latin-1.
std::string utf16(std::string_view text, ByteOrder order = ByteOrder::little);

/// A hive of Windows NT with one chain of keys, of which the last has a DirRoot.
std::string nt_hive(const std::vector<std::string>& keys, const std::string& directory);

/// The same for Windows 9x, which keeps the tree apart from the names and values.
std::string windows_9x_hive(const std::vector<std::string>& keys, const std::string& directory);

}  // namespace mailcarve::test
