#pragma once

#include <set>

#include "engine/survey/inner_sources.hpp"
#include "engine/survey/recognised.hpp"

// Where the bytes of a container lie: in a file, in several, or in free space.
namespace mailcarve {

std::string file_name_of(const std::string& path);

/// From there through the free space after it, as a file is laid out that is written around live ones.
Runs free_space_from(const Volume& volume, std::uint64_t offset, std::uint64_t most_bytes = UINT64_MAX / 2);

/// `origin` is the file that it was found in.
InnerContainer container_in_file(Origin origin, const Recognised& found);

/// Finds the segments, extents and parents of disks among the files of one volume.
class Companions {
public:
    explicit Companions(const Origin& volume) : volume_(volume.source->layout.volumes[volume.volume]) {}

    void add_to(InnerContainer& container);
    /// Such a file is not opened by itself.
    bool is_part_of_another(const FileEntry& file) const { return parts_of_others_.contains(&file); }

private:
    std::optional<Origin> beside(const Origin& own, const std::string& path);

    const Volume& volume_;
    std::map<std::pair<std::string, bool>, const FileEntry*> files_by_path_;  ///< in lower case, and whether deleted
    std::set<const FileEntry*> parts_of_others_;
};

}  // namespace mailcarve
