#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "engine/base/source.hpp"

// Finds the other files of an image that has several.
namespace mailcarve {

struct Segment {
    std::filesystem::path path;
    Run place;  ///< in the joined image
};

/// Rising. What lies between two segments, or before the first, is missing.
using SplitImage = std::vector<Segment>;

/// The split raw image that `path` is a segment of, or nothing. Numbered files are often mere backups, so their sizes
/// and content must agree with their names.
SplitImage find_split_image(const std::filesystem::path& path);

/// E01 to E99, then EAA to ZZZ, in the letter case of `initial`.
std::string ewf_extension(char initial, unsigned number);

/// The segments of the E01 or L01 that `path` belongs to, in order, without those that are missing.
std::vector<std::filesystem::path> find_ewf_segments(const std::filesystem::path& path, const ByteSource& content);

/// The number that a segment's header gives it. None if there is no such file.
using StatedNumber = std::function<std::optional<unsigned>(const std::filesystem::path&)>;
/// The same, for files that lie anywhere.
std::vector<std::filesystem::path> find_ewf_segments(const std::filesystem::path& path, unsigned own_number,
                                                     const StatedNumber& stated_number);

bool is_sparse_vmdk(Bytes head);
bool is_vmdk_descriptor(Bytes head);

/// The text that describes a VMDK disk, from a file of its own or from within a sparse extent. Else empty.
std::string read_vmdk_descriptor(const ByteSource& content);

/// `path`, then the other files that its descriptor names.
std::vector<std::filesystem::path> find_vmdk_files(const std::filesystem::path& path, std::string_view descriptor);

}  // namespace mailcarve
