#include "engine/survey/file_containers.hpp"

#include "engine/base/text.hpp"
#include "engine/survey/origin_reader.hpp"

namespace mailcarve {
namespace {

/// One layer must be able to give both.
bool can_be_joined(const Origin& a, const Origin& b) {
    if (!is_in_archive(a)) return true;
    const std::vector<Member>& members = a.source->nesting->members;
    return members[member_number(a)].layer.plain == members[member_number(b)].layer.plain;
}

}  // namespace

std::string file_name_of(const std::string& path) { return path.substr(path.rfind('/') + 1); }

Runs free_space_from(const Volume& volume, std::uint64_t offset, std::uint64_t most_bytes) {
    constexpr std::size_t most_runs = 4096;
    Runs runs;
    if (!volume.unallocated.contains(offset)) runs.push_back(run_between(offset, volume.info.extent.end()));
    for (const Run* free = runs.empty() ? volume.unallocated.run_from(offset) : nullptr;
         free != nullptr && runs.size() < most_runs; free = volume.unallocated.run_from(free->end())) {
        runs.push_back(run_between(std::max(offset, free->offset), free->end()));
    }
    return slice(runs, {0, most_bytes});
}

InnerContainer container_in_file(Origin origin, const Recognised& found) {
    const FileEntry& file = *found.file;
    InnerContainer container{.unpacker = unpacker_for(found.kind->kind),
                             .what = std::string(found.kind->name),
                             .packed = {{origin, {run_between(found.offset, file.info.size)}}},
                             .path = file.info.path,
                             .is_carved = found.offset > 0 || !has_all_extents(file),
                             .is_deleted = file.info.deleted};
    if (found.offset == 0) container.parts = {{file_name_of(file.info.path), file.info.size}};
    if (!has_all_extents(file)) {
        origin.file = nullptr;
        const Volume& volume = origin.source->layout.volumes[origin.volume];
        container.packed = {{origin, free_space_from(volume, file.extents.front().stored.offset, file.info.size)}};
    }
    return container;
}

std::optional<Origin> Companions::beside(const Origin& own, const std::string& path) {
    if (files_by_path_.empty()) {
        for (const FileEntry& file : volume_.files) {
            if (!file.extents.empty()) files_by_path_.try_emplace({lowered(file.info.path), file.info.deleted}, &file);
        }
    }
    const std::filesystem::path whole = std::filesystem::path(own.file->info.path).parent_path() / path;
    const auto found = files_by_path_.find({lowered(whole.lexically_normal().string()), own.file->info.deleted});
    if (found == files_by_path_.end() || found->second == own.file) return std::nullopt;
    return Origin{own.item, own.source, own.volume, found->second};
}

void Companions::add_to(InnerContainer& container) {
    if (container.unpacker == nullptr || container.unpacker->companions == nullptr || container.is_carved) return;
    const Origin own = container.packed.front().origin;
    const OpenBeside open = [&](const std::string& path) {
        const std::optional<Origin> other = beside(own, path);
        return other ? bytes_of(*other) : nullptr;
    };
    for (const Companion& companion :
         container.unpacker->companions(*bytes_of(own), container.parts.front().name, open)) {
        const std::optional<Origin> other = beside(own, companion.path);
        if (!other || !can_be_joined(own, *other)) return;
        container.packed.push_back({*other, {{0, other->file->info.size}}});
        container.parts.push_back({companion.path, other->file->info.size});
        if (!companion.is_a_disk && !is_part_of_another(*own.file)) parts_of_others_.insert(other->file);
    }
}

}  // namespace mailcarve
