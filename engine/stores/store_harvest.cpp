#include "engine/stores/store_harvest.hpp"

#include <algorithm>
#include <iterator>
#include <set>

#include "engine/stores/store_window.hpp"
#include "engine/survey/file_containers.hpp"
#include "engine/survey/origin_reader.hpp"

namespace mailcarve {
namespace {

void add_all(Runs& runs, const Runs& more) { runs.insert(runs.end(), more.begin(), more.end()); }

Runs stored_runs(const FileEntry& file) {
    Runs runs;
    for (const Extent& extent : file.extents) runs.push_back(extent.stored);
    return runs;
}

/// What more than one deleted file claims.
RunSet contested_bytes(const Volume& volume) {
    Runs claims, contested;
    for (const FileEntry& file : volume.files) {
        if (file.info.deleted) add_all(claims, stored_runs(file));
    }
    std::ranges::sort(claims);
    std::uint64_t claimed_up_to = 0;
    for (const Run& claim : claims) {
        if (claim.offset < claimed_up_to) contested.push_back(intersection(claim, {0, claimed_up_to}));
        claimed_up_to = std::max(claimed_up_to, claim.end());
    }
    return RunSet(std::move(contested));
}

bool has_sound_map(const FileEntry& file, const RunSet& contested) {
    if (!file.info.deleted || file.resident || file.compression_unit != 0) return true;
    const Runs runs = stored_runs(file);
    return total_length(runs) == file.info.size &&
           std::ranges::none_of(runs, [&](Run run) { return contested.overlaps(run); });
}

/// A block whose checksum holds has a better claim to its bytes than an archive that was carved from inside it.
RunSet with_carved(const RunSet& open, const TakenByLayers& taken, const FileEntry* file) {
    Runs runs = open.runs();
    if (const auto carved = taken.carved.find(file); carved != taken.carved.end()) add_all(runs, carved->second);
    return RunSet(std::move(runs));
}

/// In the live file that holds it, or else on the disk.
std::uint64_t offset_of(const Recognised& start) {
    return start.file != nullptr && start.file->info.deleted ? start.file->extents.front().stored.offset : start.offset;
}

}  // namespace

std::optional<std::uint8_t> store_reader_for(std::string_view kind, const CarverSet& carvers) {
    for (std::size_t i = 0; i < carvers.stores.size(); ++i) {
        if (carvers.stores[i]->name() == kind) return i;
    }
    return std::nullopt;
}

StoreHarvest::StoreHarvest(Origin volume, const ByteSource& disk, const std::vector<StoreSighting>& sightings,
                           Descent descent)
    : origin_(std::move(volume)), disk_(disk), sightings_(sightings), descent_(descent) {}

Origin StoreHarvest::origin_in(const FileEntry* file) const {
    return {origin_.item, origin_.source, origin_.volume, file};
}

std::uint8_t StoreHarvest::reader_of(const Recognised& start) const {
    return store_reader_for(start.kind->kind, descent_.tools.carvers).value_or(0);
}

bool StoreHarvest::carves(const Recognised& start) const {
    return descent_.tools.carvers.stores[reader_of(start)]->carves();
}

void StoreHarvest::read_files(std::vector<Recognised> starts, TakenByLayers& taken) {
    if (starts.empty() && sightings_.empty()) return;
    // Of deleted files that start at one place, the latest has the best claim.
    std::ranges::stable_sort(starts, std::greater(), [](const Recognised& start) {
        const bool is_deleted = start.file != nullptr && start.file->info.deleted;
        return is_deleted ? start.file->info.times.modified : std::nullopt;
    });
    const RunSet contested = contested_bytes(volume());
    std::set<std::uint64_t> deleted_starts;
    for (const Recognised& start : starts) {
        if (start.file == nullptr || start.offset > 0) {
            postponed_[start.file].push_back(start);
        } else if (!start.file->info.deleted || deleted_starts.insert(offset_of(start)).second) {
            read_file(start, contested, taken);
        }
    }
    if (scope_in(*origin_.source, descent_) == Scope::unallocated) return;
    for (const FileEntry& file : volume().files) {
        if (!file.info.deleted) carve_file(file, taken);
    }
}

void StoreHarvest::read_file(const Recognised& start, const RunSet& contested, TakenByLayers& taken) {
    const FileEntry& file = *start.file;
    const bool is_sound = has_sound_map(file, contested);
    if (!is_sound && (carves(start) || !has_all_extents(file))) return postponed_[nullptr].push_back(start);
    const FileEntry dense = dense_start(file);
    const SurveyedStore place{.origin = origin_in(&file), .deleted_file = is_sound ? nullptr : &file};
    if (const std::optional<Runs> runs = open(start, place, FileContent(disk_, dense)))
        add_all(taken.in_files[&file], *runs);
}

void StoreHarvest::carve_file(const FileEntry& file, TakenByLayers& taken) {
    std::vector<StoreSighting> sightings;
    for (const Extent& extent : file.compression_unit == 0 ? file.extents : std::span<const Extent>()) {
        for (const StoreSighting& sighting : sightings_in(sightings_, extent.stored))
            sightings.push_back({extent.file_offset + sighting.offset - extent.stored.offset, sighting.carver});
    }
    if (sightings.empty() && !postponed_.contains(&file)) return;
    const auto known = taken.in_files.find(&file);
    const RunSet open = stored_parts(file).without(known == taken.in_files.end() ? RunSet() : RunSet(known->second));
    const FileContent content(disk_, file);
    const Runs runs = read_postponed(&file, content, open,
                                     carve(origin_in(&file), content, with_carved(open, taken, &file), sightings));
    if (!runs.empty()) add_all(taken.in_files[&file], runs);
}

Runs StoreHarvest::read_space(const RunSet& open, const TakenByLayers& taken) {
    const RunSet wider = sightings_.empty() ? RunSet() : with_carved(open, taken, nullptr).within(volume().info.extent);
    return read_postponed(nullptr, disk_, open,
                          carve(origin_, disk_, wider, sightings_in(sightings_, volume().info.extent)));
}

Runs StoreHarvest::read_postponed(const FileEntry* holder, const ByteSource& bytes, const RunSet& open, Runs taken) {
    std::vector<Recognised>& starts = postponed_[holder];
    std::ranges::stable_sort(starts, {}, offset_of);
    const RunSet carved(taken);
    RunSet last_read;
    for (const Recognised& start : starts) {
        const std::uint64_t offset = offset_of(start);
        // What lies in another store is an attachment there.
        if (carved.contains(offset) || last_read.contains(offset)) continue;
        if (carves(start) || !open.contains(offset)) {
            list(start, "is read only as far as its pieces can be found");
            continue;
        }
        SurveyedStore place{.origin = origin_in(holder), .deleted_file = holder == nullptr ? start.file : nullptr};
        if (holder != nullptr) {
            place.window = {{offset, open.rest_of_run(offset)}};
        } else {
            place.window = start.file != nullptr ? free_space_from(volume(), offset, start.file->info.size)
                                                 : free_space_from(volume(), offset);
        }
        const Runs runs = this->open(start, std::move(place), bytes).value_or(Runs());
        last_read = RunSet(runs);
        add_all(taken, runs);
    }
    return taken;
}

std::optional<Runs> StoreHarvest::open(const Recognised& start, SurveyedStore place, const ByteSource& bytes) {
    const RecoverOptions& options = descent_.tools.options;
    options.progress("Reading a store", 0, bytes.size(), true);
    place.reader = reader_of(start);
    Stores stores;
    std::string why = "is too damaged to be read";
    try {
        stores = descent_.tools.carvers.stores[place.reader]->open(StoreWindow(bytes, place.window), options.threads);
    } catch (const ItemLost&) {
        throw;
    } catch (const std::exception& error) {
        why = "cannot be read: " + cause_of(error);
    }
    if (stores.empty()) {
        list(start, why);
        return std::nullopt;
    }
    Runs taken;
    for (auto& store : stores) add_all(taken, add(place, std::move(store)));
    return taken;
}

Runs StoreHarvest::carve(const Origin& origin, const ByteSource& bytes, const RunSet& open,
                         std::span<const StoreSighting> sightings) {
    const auto& readers = descent_.tools.carvers.stores;
    const Geometry unknown{0, 0};
    const Geometry clusters = origin.file == nullptr ? volume().info.geometry.value_or(unknown) : unknown;
    Runs taken;
    for (std::size_t reader = 0; reader < readers.size(); ++reader) {
        StoreSpace space{.source = bytes,
                         .cluster_size = clusters.size,
                         .first_cluster = clusters.origin,
                         .threads = descent_.tools.options.threads};
        for (const StoreSighting& sighting : sightings) {
            if (sighting.carver == reader && open.contains(sighting.offset)) space.sightings.push_back(sighting.offset);
        }
        if (space.sightings.empty()) continue;
        space.open = open.without(RunSet(taken));
        descent_.tools.options.progress("Carving stores", 0, bytes.size(), true);
        Stores stores;
        try {
            stores = readers[reader]->carve(space);
        } catch (const ItemLost&) {
            throw;
        } catch (const std::exception& error) {
            add_unread(origin,
                       {path_of(origin),
                        {space.sightings.front(), 0},
                        std::string(readers[reader]->name()),
                        "pieces of a mail store, which cannot be read: " + cause_of(error)},
                       descent_.item);
        }
        for (auto& store : stores)
            add_all(taken, add({origin, {}, static_cast<std::uint8_t>(reader)}, std::move(store)));
    }
    return taken;
}

Runs StoreHarvest::add(SurveyedStore place, std::unique_ptr<const Store> store) {
    Runs taken = in_origin(place.window, store->taken());
    if (const auto starts = postponed_.find(nullptr);
        starts != postponed_.end() && place.origin.file == nullptr && place.window.empty()) {
        const RunSet own(taken);
        const auto start = std::ranges::find_if(starts->second, [&](const Recognised& one) {
            return one.file != nullptr && reader_of(one) == place.reader && own.contains(offset_of(one));
        });
        if (start != starts->second.end()) place.deleted_file = start->file;
    }
    if (store->message_count() == 0 && listed_.contains(place.origin.file)) return taken;
    for (Unread& row : store->unread()) {
        const Runs there = in_origin(place.window, {{row.run.offset, 1}});
        row.run.offset = there.empty() ? 0 : there.front().offset;
        row.path = path_of(place);
        add_unread(place.origin, std::move(row), descent_.item);
    }
    place.store = std::move(store);
    if (place.store->message_count() > 0) descent_.survey.stores.push_back(std::move(place));
    return taken;
}

void StoreHarvest::list(const Recognised& start, const std::string& why) {
    const FileEntry* file = start.file;
    const bool is_whole_file = file != nullptr && start.offset == 0;
    Unread row{path_of(origin_in(file)),
               {start.offset, is_whole_file ? file->info.size : 0},
               std::string(start.kind->kind),
               std::string(start.kind->name) + ", which " + why};
    if (file != nullptr && file->info.deleted) row.reason += "; the file is deleted";
    if (is_whole_file) listed_.insert(file);
    Item& item = descent_.item;
    if (is_whole_file && origin_.source == &item.own && !item.own.layout.is_disk) {
        item.own.layout.warnings.push_back("it is " + row.reason);
        item.is_unopened |= !item.folder;
    }
    add_unread(origin_in(file), std::move(row), item);
}

}  // namespace mailcarve
