#pragma once

#include "engine/base/finding.hpp"

namespace mailcarve {

constexpr std::uint64_t fat_entry_size = 32;

struct FatEntry {
    std::string name;
    std::uint64_t position = 0;  ///< of its short entry, in the directory's bytes
    std::uint32_t first_cluster = 0;
    std::uint32_t size = 0;
    bool is_folder = false;
    bool deleted = false;
    FileTimes times;
};

/// The files and folders that a FAT directory lists or once listed, without "." and "..".
std::vector<FatEntry> parse_fat_directory(Bytes directory, bool is_fat32);

}  // namespace mailcarve
