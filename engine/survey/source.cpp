#include "engine/survey/source.hpp"

namespace mailcarve {

bool is_in_archive(const Origin& origin) { return origin.source->nesting && !origin.source->nesting->is_disk(); }

std::size_t member_number(const Origin& origin) {
    if (!is_in_archive(origin)) return 0;
    const std::vector<FileEntry>& files = origin.source->layout.volumes.front().files;
    const auto start_of = [](const FileEntry& file) { return file.extents.front().stored.offset; };
    return std::ranges::lower_bound(files, start_of(*origin.file), {}, start_of) - files.begin();
}

std::uint32_t outermost_volume(const Origin& origin) {
    return origin.source->nesting ? outermost_volume(origin.source->nesting->packed.front().origin) : origin.volume;
}

Allocation allocation_at(const Origin& origin, std::uint64_t offset) {
    const Nesting* nesting = origin.source->nesting.get();
    if (nesting != nullptr && nesting->allocation != Allocation::allocated) return nesting->allocation;
    if (origin.file != nullptr) return origin.file->info.deleted ? Allocation::deleted_file : Allocation::allocated;
    const Volume& volume = origin.source->layout.volumes[origin.volume];
    if (!volume.info.file_system) return Allocation::unknown;
    if (volume.slack.contains(offset)) return Allocation::slack;
    return volume.unallocated.contains(offset) ? Allocation::unallocated : Allocation::allocated;
}

bool are_layers_vouched_for(const Origin& origin) {
    const Nesting* nesting = origin.source->nesting.get();
    if (nesting == nullptr || nesting->members[member_number(origin)].checksum == Checksum::matches) return true;
    return nesting->is_mapped && are_layers_vouched_for(nesting->packed.front().origin);
}

}  // namespace mailcarve
