#include "engine/survey/containers.hpp"

#include <fmt/core.h>

#include <set>

#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/survey/inner_sources.hpp"
#include "engine/survey/origin_reader.hpp"
#include "engine/survey/recognised.hpp"
#include "engine/volumes/probe.hpp"

namespace mailcarve {
namespace {

std::string name_of(const std::string& path) { return path.substr(path.rfind('/') + 1); }

/// From there through the free space after it, as a file is laid out that is written around live ones.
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

class Containers {
public:
    Containers(const Source& source, const ByteSource& bytes, std::span<const KindSighting> sightings,
               const Descent& descent)
        : source_(source), bytes_(bytes), sightings_(sightings), descent_(descent) {}

    TakenByLayers read() && {
        for (const Unread& row : source_.layout.unread) read_volume(row);
        for (std::uint32_t volume = 0; volume < source_.layout.volumes.size(); ++volume) {
            const Origin origin{&descent_.item, &source_, volume};
            read_files(origin);
            if (descent_.scope != Scope::allocated) read_space(origin);
        }
        return std::move(taken_);
    }

private:
    const Volume& volume_of(const Origin& origin) const { return source_.layout.volumes[origin.volume]; }

    /// What the disk's map has listed: a whole volume, the whole source, or a file whose content it cannot give.
    void read_volume(Unread row) {
        const auto holder = std::ranges::upper_bound(source_.layout.volumes, row.run.offset, {},
                                                     [](const Volume& v) { return v.info.extent.offset; });
        const Origin origin{&descent_.item, &source_,
                            static_cast<std::uint32_t>(holder - source_.layout.volumes.begin() - 1)};
        const Unpacker* unpacker = row.path ? nullptr : unpacker_for(row.kind);
        const bool is_recognised = !row.path && std::ranges::count(recognisers(), row.kind, &Recogniser::kind) > 0;
        if (!is_recognised && unpacker == nullptr) return add_unread(origin, std::move(row), descent_.item);
        if (unpacker != nullptr && unpacker->is_snapshot && descent_.scope == Scope::unallocated) return;

        const Recogniser* kind = is_recognised ? recognise(bytes_, row.run) : nullptr;
        const bool is_the_item = !source_.nesting && row.run.length == bytes_.size();
        const bool is_a_file = is_the_item && kind != nullptr && !is_volume(*kind);
        InnerContainer container{.unpacker = unpacker,
                                 .what = kind != nullptr ? std::string(kind->name) : row.reason,
                                 .packed = {{origin, {row.run}}},
                                 .is_volume = !is_a_file};
        if (is_a_file) {
            container.path = row.path = to_utf8(descent_.item.record.info.path);
            container.parts = parts_of_item();
        }
        const Opening opening = unpacker != nullptr ? open_container(container, descent_) : Opening{.failure = row};
        if (kind != nullptr) {
            // Inside a volume that is not read, its files still show.
            const bool hides_rest = opening.failure ? kind->family != Family::volume : is_a_file && opening.end == 0;
            known_.push_back({row.run.offset, hides_rest ? row.run.length : std::max<std::uint64_t>(opening.end, 1)});
            listed_volumes_.emplace(origin.volume, kind->kind);
        }
        take(container, opening);
        if (!opening.failure) return;
        descent_.item.own.layout.warnings.push_back(
            (is_the_item
                 ? "it is "
                 : fmt::format("at offset {}{} lies ", row.run.offset, source_.nesting ? " of a disk inside it" : "")) +
            opening.failure->reason);
        descent_.item.is_unopened |=
            is_the_item && !descent_.item.folder && kind != nullptr && kind->family != Family::volume;
        add_unread(origin, *opening.failure, descent_.item);
    }

    std::vector<PackedPart> parts_of_item() const {
        const EvidenceInfo& info = descent_.item.record.info;
        if (info.container != "l01") return {{name_of(to_utf8(info.path)), info.size}};
        std::vector<PackedPart> parts;
        std::error_code unknown;
        for (const std::string& segment : info.segments)
            parts.push_back({name_of(to_utf8(segment)), std::filesystem::file_size(segment, unknown)});
        return parts;
    }

    void read_files(Origin origin) {
        const std::vector<Recognised> found = recognise_files(bytes_, volume_of(origin), sightings_, descent_.scope);
        std::vector<InnerContainer> containers;
        std::set<const FileEntry*> parts_of_others;
        for (const Recognised& one : found) {
            origin.file = one.file;
            add_companions(containers.emplace_back(container_in_file(origin, one)), parts_of_others);
        }
        std::map<const FileEntry*, std::uint64_t> read_up_to;
        for (std::size_t i = 0; i < found.size(); ++i) {
            const FileEntry& file = *found[i].file;
            if (file.info.deleted) {
                for (const Extent& extent : file.extents) known_.push_back(extent.stored);
            }
            if (parts_of_others.contains(&file) || found[i].offset < read_up_to[&file]) continue;
            const InnerContainer& container = containers[i];
            const std::uint64_t end = open_or_list(container, *found[i].kind);
            read_up_to[&file] = found[i].offset + end;
            const Stretch& packed = container.packed.front();
            if (packed.origin.file == nullptr)
                std::ranges::copy(slice(packed.runs, {0, end}), std::back_inserter(known_));
        }
    }

    InnerContainer container_in_file(Origin origin, const Recognised& found) const {
        const FileEntry& file = *found.file;
        InnerContainer container{.unpacker = unpacker_for(found.kind->kind),
                                 .what = std::string(found.kind->name),
                                 .packed = {{origin, {run_between(found.offset, file.info.size)}}},
                                 .path = file.info.path,
                                 .is_carved = found.offset > 0 || !has_all_extents(file),
                                 .is_deleted = file.info.deleted};
        if (found.offset == 0) container.parts = {{name_of(file.info.path), file.info.size}};
        if (!has_all_extents(file)) {
            origin.file = nullptr;
            container.packed = {
                {origin, free_space_from(volume_of(origin), file.extents.front().stored.offset, file.info.size)}};
        }
        return container;
    }

    void add_companions(InnerContainer& container, std::set<const FileEntry*>& parts_of_others) {
        if (container.unpacker == nullptr || container.unpacker->companions == nullptr || container.is_carved) return;
        const Origin own = container.packed.front().origin;
        if (files_by_path_.empty() || listed_volume_ != own.volume) {
            files_by_path_.clear();
            listed_volume_ = own.volume;
            for (const FileEntry& file : volume_of(own).files) {
                if (!file.extents.empty())
                    files_by_path_.try_emplace({lowered(file.info.path), file.info.deleted}, &file);
            }
        }
        const auto beside = [&](const std::string& path) -> std::optional<Origin> {
            const std::filesystem::path whole = std::filesystem::path(own.file->info.path).parent_path() / path;
            const auto found =
                files_by_path_.find({lowered(whole.lexically_normal().string()), own.file->info.deleted});
            if (found == files_by_path_.end() || found->second == own.file) return std::nullopt;
            return Origin{own.item, own.source, own.volume, found->second};
        };
        const OpenBeside open = [&](const std::string& path) {
            const std::optional<Origin> other = beside(path);
            return other ? bytes_of(*other) : nullptr;
        };
        for (const Companion& companion :
             container.unpacker->companions(*bytes_of(own), container.parts.front().name, open)) {
            const std::optional<Origin> other = beside(companion.path);
            if (!other || !can_be_joined(own, *other)) return;
            container.packed.push_back({*other, {{0, other->file->info.size}}});
            container.parts.push_back({companion.path, other->file->info.size});
            if (!companion.is_a_disk && !parts_of_others.contains(own.file)) parts_of_others.insert(other->file);
        }
    }

    /// One layer must be able to give both.
    bool can_be_joined(const Origin& a, const Origin& b) const {
        if (!is_in_archive(a)) return true;
        const std::vector<Member>& members = source_.nesting->members;
        return members[member_number(a)].layer.plain == members[member_number(b)].layer.plain;
    }

    void read_space(const Origin& origin) {
        const Volume& volume = volume_of(origin);
        if (sightings_.empty()) return;
        Runs known = known_;
        for (const FileEntry& file : volume.files) {
            for (const Extent& extent : file.info.deleted ? std::span<const Extent>() : file.extents)
                known.push_back(extent.stored);
        }
        std::uint64_t read_up_to = 0;
        for (const Recognised& found : recognise_in_space(bytes_, volume, sightings_, RunSet(std::move(known)))) {
            if (found.offset < read_up_to) continue;
            // APFS keeps many copies of its superblock.
            if (found.kind->kind == volume.info.file_system && !volume.unallocated.contains(found.offset)) continue;
            if (is_volume(*found.kind) && listed_volumes_.contains({origin.volume, found.kind->kind})) continue;
            const InnerContainer container{.unpacker = unpacker_for(found.kind->kind),
                                           .what = std::string(found.kind->name),
                                           .packed = {{origin, free_space_from(volume, found.offset, UINT64_MAX / 2)}},
                                           .is_carved = true};
            const Runs read = slice(container.packed.front().runs, {0, open_or_list(container, *found.kind)});
            if (!read.empty()) read_up_to = read.back().end();
        }
    }

    /// Gives how many of the packed bytes were read.
    std::uint64_t open_or_list(const InnerContainer& container, const Recogniser& kind) {
        const Stretch& packed = container.packed.front();
        const bool can_open = container.unpacker != nullptr && (!container.is_carved || container.unpacker->carves);
        Opening opening = can_open ? open_container(container, descent_) : Opening{.failure = unread_row(kind, {})};
        take(container, opening);
        if (!opening.failure) return opening.end;
        Unread& row = *opening.failure;
        if (container.unpacker != nullptr && !can_open) row.reason += ", as no file system says where all of it lies";
        if (container.is_deleted) row.reason += "; the file is deleted";
        row.path = container.path;
        row.run = {packed.runs.front().offset, container.parts.empty() ? 0 : container.parts.front().length};
        add_unread(packed.origin, std::move(row), descent_.item);
        return opening.end;
    }

    void take(const InnerContainer& container, const Opening& opening) {
        std::uint64_t start = 0;
        for (const Stretch& stretch : container.packed) {
            const Run own{start, total_length(stretch.runs)};
            start = own.end();
            for (const Run& run : opening.taken) {
                const Run part = intersection(run, own);
                if (part.length == 0) continue;
                Runs& taken = stretch.origin.file != nullptr ? taken_.in_files[stretch.origin.file] : taken_.on_disk;
                std::ranges::copy(slice(stretch.runs, {part.offset - own.offset, part.length}),
                                  std::back_inserter(taken));
            }
        }
    }

    const Source& source_;
    const ByteSource& bytes_;
    std::span<const KindSighting> sightings_;
    const Descent& descent_;
    TakenByLayers taken_;
    Runs known_;  ///< on the disk: what has been read or listed
    std::set<std::pair<std::uint32_t, std::string_view>> listed_volumes_;
    std::map<std::pair<std::string, bool>, const FileEntry*> files_by_path_;  ///< in lower case, and whether deleted
    std::uint32_t listed_volume_ = 0;
};

}  // namespace

TakenByLayers read_containers(const Source& source, const ByteSource& bytes, std::span<const KindSighting> sightings,
                              const Descent& descent) {
    return Containers(source, bytes, sightings, descent).read();
}

}  // namespace mailcarve
