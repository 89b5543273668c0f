#include "engine/survey/containers.hpp"

#include <fmt/core.h>

#include <set>

#include "engine/mail/text/charset.hpp"
#include "engine/stores/store_harvest.hpp"
#include "engine/survey/file_containers.hpp"
#include "engine/survey/stale_entries.hpp"
#include "engine/volumes/probe.hpp"

namespace mailcarve {
namespace {

class Containers {
public:
    Containers(const Source& source, const ByteSource& bytes, std::span<const KindSighting> sightings,
               const Descent& descent)
        : source_(source), bytes_(bytes), sightings_(sightings), descent_(descent), scope_(scope_in(source, descent)) {}

    TakenByLayers read() && {
        for (const Unread& row : source_.layout.unread) read_volume(row);
        for (std::uint32_t volume = 0; volume < source_.layout.volumes.size(); ++volume) {
            const Origin origin{&descent_.item, &source_, volume};
            read_files(origin);
            if (scope_ != Scope::allocated) read_space(origin);
        }
        return std::move(taken_);
    }

private:
    const Volume& volume_of(const Origin& origin) const { return source_.layout.volumes[origin.volume]; }

    bool is_store(std::string_view kind) const { return store_reader_for(kind, descent_.tools.carvers).has_value(); }

    /// What the disk's map has listed: a whole volume, the whole source, or a file whose content it cannot give.
    void read_volume(Unread row) {
        const auto holder = std::ranges::upper_bound(source_.layout.volumes, row.run.offset, {},
                                                     [](const Volume& v) { return v.info.extent.offset; });
        const Origin origin{&descent_.item, &source_,
                            static_cast<std::uint32_t>(holder - source_.layout.volumes.begin() - 1)};
        // It is met again as a file, or in the space.
        if (!row.path && is_store(row.kind) && (scope_ != Scope::allocated || !volume_of(origin).files.empty())) return;
        const Unpacker* unpacker = row.path ? nullptr : unpacker_for(row.kind);
        const bool has_magic = !row.path && is_recognised(row.kind);
        if (!has_magic && unpacker == nullptr) return add_unread(origin, std::move(row), descent_.item);
        if (unpacker != nullptr && unpacker->is_snapshot && descent_.scope == Scope::unallocated) return;

        const Recogniser* kind = has_magic ? recognise(bytes_, row.run) : nullptr;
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
        if (info.container != "l01") return {{file_name_of(to_utf8(info.path)), info.size}};
        std::vector<PackedPart> parts;
        std::error_code unknown;
        for (const std::string& segment : info.segments)
            parts.push_back({file_name_of(to_utf8(segment)), std::filesystem::file_size(segment, unknown)});
        return parts;
    }

    void read_files(Origin origin) {
        std::vector<Recognised> found =
            recognise_files(bytes_, volume_of(origin), sightings_, scope_, descent_.tools.carvers);
        drop_stale_entries(found, origin, descent_);
        Companions companions(origin);
        std::vector<InnerContainer> containers;
        for (const Recognised& one : found) {
            origin.file = one.file;
            companions.add_to(containers.emplace_back(container_in_file(origin, one)));
        }
        std::map<const FileEntry*, std::uint64_t> read_up_to;
        for (std::size_t i = 0; i < found.size(); ++i) {
            const FileEntry& file = *found[i].file;
            if (file.info.deleted) {
                for (const Extent& extent : file.extents) known_.push_back(extent.stored);
            }
            if (companions.is_part_of_another(file) || found[i].offset < read_up_to[&file]) continue;
            if (is_store(found[i].kind->kind)) {
                taken_.stores[origin.volume].push_back(found[i]);
                continue;
            }
            const InnerContainer& container = containers[i];
            const std::uint64_t end = open_or_list(container, *found[i].kind);
            read_up_to[&file] = found[i].offset + end;
            const Stretch& packed = container.packed.front();
            if (packed.origin.file == nullptr)
                std::ranges::copy(slice(packed.runs, {0, end}), std::back_inserter(known_));
        }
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
            if (is_store(found.kind->kind)) {
                taken_.stores[origin.volume].push_back(found);
                continue;
            }
            // APFS keeps many copies of its superblock.
            if (found.kind->kind == volume.info.file_system && !volume.unallocated.contains(found.offset)) continue;
            if (is_volume(*found.kind) && listed_volumes_.contains({origin.volume, found.kind->kind})) continue;
            const InnerContainer container{.unpacker = unpacker_for(found.kind->kind),
                                           .what = std::string(found.kind->name),
                                           .packed = {{origin, free_space_from(volume, found.offset)}},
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
                const Runs there = slice(stretch.runs, {part.offset - own.offset, part.length});
                std::ranges::copy(there, std::back_inserter(taken));
                if (container.is_carved)
                    std::ranges::copy(there, std::back_inserter(taken_.carved[stretch.origin.file]));
            }
        }
    }

    const Source& source_;
    const ByteSource& bytes_;
    std::span<const KindSighting> sightings_;
    const Descent& descent_;
    Scope scope_;
    TakenByLayers taken_;
    Runs known_;  ///< on the disk: what has been read or listed
    std::set<std::pair<std::uint32_t, std::string_view>> listed_volumes_;
};

}  // namespace

Scope scope_in(const Source& source, const Descent& descent) {
    return source.nesting && !source.nesting->is_disk() ? Scope::allocated : descent.scope;
}

TakenByLayers read_containers(const Source& source, const ByteSource& bytes, std::span<const KindSighting> sightings,
                              const Descent& descent) {
    return Containers(source, bytes, sightings, descent).read();
}

}  // namespace mailcarve
