#include "engine/survey/provenance.hpp"

#include "engine/images/digests.hpp"
#include "engine/layers/commands.hpp"

namespace mailcarve {
namespace {

Place place_of(const Origin& origin, const Runs& parts, const StoredAt& stored);

/// Puts a layer on what the place is now.
void add_layer(Place& place, Layer layer, std::uint64_t size_of_last) {
    layer.runs = place.runs.empty() && !place.layers.empty() ? Runs{{0, size_of_last}} : std::move(place.runs);
    place.runs.clear();
    place.layers.push_back(std::move(layer));
}

/// Several members of one archive, as the files of a split image may be, count as one layer that joins them.
Place place_of_members(const std::vector<Stretch>& stretches, const Runs& runs);

Place find_packed(const Nesting& nesting, const Runs& runs) {
    const Origin& first = nesting.packed.front().origin;
    if (nesting.packed.size() > 1 && is_in_archive(first)) return place_of_members(nesting.packed, runs);
    Runs parts;
    StoredAt stored;
    for (const Run& run : runs) {
        std::uint64_t start = 0;
        for (const Stretch& stretch : nesting.packed) {
            const Run within = intersection(run, {start, total_length(stretch.runs)});
            const OriginReader reader(stretch.origin);
            for (const Run& part :
                 within.length == 0 ? Runs() : slice(stretch.runs, {within.offset - start, within.length})) {
                append(stored, reader.locate(part));
                parts.push_back(part);
            }
            start += total_length(stretch.runs);
        }
    }
    return place_of(first, parts, stored);
}

/// With no runs yet.
Place place_in(const Nesting& nesting, const Layer& layer) {
    const std::lock_guard lock(nesting.mutex);
    if (!nesting.last_place || nesting.last_place->first != layer.runs)
        nesting.last_place.emplace(layer.runs, find_packed(nesting, layer.runs));
    Place place = nesting.last_place->second;
    add_layer(place, layer, total_length(layer.runs));
    return place;
}

Place place_of_members(const std::vector<Stretch>& stretches, const Runs& runs) {
    const Nesting& archive = *stretches.front().origin.source->nesting;
    Layer joined = archive.members[member_number(stretches.front().origin)].layer;
    for (const Stretch& stretch : std::span(stretches).subspan(1)) {
        const Layer& next = archive.members[member_number(stretch.origin)].layer;
        joined.name += "\n" + next.name;
        if (joined.member.empty()) {
            joined.runs.insert(joined.runs.end(), next.runs.begin(), next.runs.end());
        } else {
            joined.member += "," + next.member;
        }
    }
    Place place = place_in(archive, joined);
    place.runs = runs;
    return place;
}

Place place_of(const Origin& origin, const Runs& parts, const StoredAt& stored) {
    const Nesting* nesting = origin.source->nesting.get();
    Place place = nesting != nullptr ? place_in(*nesting, nesting->members[member_number(origin)].layer) : Place();
    place.runs = stored.runs;
    if (!stored.pieces.empty()) {
        const FileAddress address{origin.source->layout.volumes[origin.volume].info.extent.offset,
                                  origin.file->info.inode.value_or(0), parts};
        add_layer(place, pieces_layer(stored.pieces, address), 0);
    }
    return place;
}

}  // namespace

Provenance provenance_of(const Origin& origin, const Runs& parts, const StoredAt& stored) {
    Place place = place_of(origin, parts, stored);
    if (origin.utf16) add_layer(place, utf16_layer(origin.utf16->order), total_length(parts));
    if (place.layers.empty()) return {std::move(place.runs)};
    return {evidence_runs(place), transform_of(place), std::move(place)};
}

Provenance provenance_of(const Origin& origin, Run part) {
    const OriginReader reader(origin);
    part = reader.unconverted(part);
    return provenance_of(origin, {part}, reader.locate(part));
}

std::string hash_of_runs(const Origin& origin, const Evidence& evidence, const Runs& runs) {
    constexpr std::uint64_t least_kept = 16 * kibibyte;
    if (!origin.source->nesting || total_length(runs) < least_kept) return sha256_of_runs(evidence, runs);
    const Item& item = *origin.item;
    if (runs == Runs{{0, evidence.size()}} && item.record.hashes.contains("sha256"))
        return item.record.hashes.at("sha256");
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    std::string& hash = item.hashes_of_runs[runs];
    if (hash.empty()) hash = sha256_of_runs(evidence, runs);
    return hash;
}

std::vector<UnreadableRange> lost_in_layer(const Origin& origin) {
    std::vector<UnreadableRange> ranges;
    if (!origin.source->nesting) return ranges;
    for (const Run& run : origin.source->nesting->bytes[member_number(origin)]->lost())
        ranges.push_back({run, "damage in the layer that holds it"});
    return ranges;
}

}  // namespace mailcarve
