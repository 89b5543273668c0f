#include "engine/survey/inner_sources.hpp"

#include <fmt/core.h>

#include "engine/base/joined_source.hpp"
#include "engine/base/limits.hpp"
#include "engine/mail/text/charset.hpp"
#include "engine/scan/pass.hpp"
#include "engine/survey/packed_flaws.hpp"
#include "engine/survey/provenance.hpp"
#include "engine/survey/recognised.hpp"
#include "engine/survey/source_survey.hpp"

namespace mailcarve {
namespace {

/// What opening one more container takes from the allowance, so that a great many tiny ones cannot cost hours.
constexpr std::uint64_t cost_of_opening = 64 * kibibyte;

std::string words_for(const Layer& layer, const std::string& name) {
    return "the " + layer.kind + " layer" + (name.empty() ? "" : " " + name);
}

class Opener {
public:
    Opener(const InnerContainer& container, const Descent& descent)
        : container_(container), descent_(descent), first_(container.packed.front()) {}

    Opening open() && {
        const Nesting* outer = first_.origin.source->nesting.get();
        depth_ = outer != nullptr ? outer->depth + 1 : 1;
        if (depth_ > limits::layer_depth)
            return fail("limit", fmt::format("lies inside {} layers, and no more are opened", limits::layer_depth));
        auto packed = std::make_shared<JoinedSource>();
        for (const Stretch& stretch : container_.packed) {
            const std::shared_ptr<const ByteSource> bytes = bytes_of(stretch.origin);
            for (const Run& run : stretch.runs) packed->add(packed->size(), bytes, run);
        }
        own_allowance_ = Allowance::for_archive(packed->size());
        Allowance& allowance = descent_.allowance != nullptr ? *descent_.allowance : own_allowance_;
        allowance.claim(packed->size());
        if (allowance.total < cost_of_opening)
            return fail("limit", "lies in an archive that unpacks to far more than ordinary data does");
        allowance.total -= cost_of_opening;

        Unpacking& unpacking = unpacking_of(descent_);
        const std::uint64_t spooled = unpacking.spooled();
        const PackedFlaws flaws = flaws_of(container_.packed);
        UnpackRequest request{
            std::string(container_.unpacker->kind), container_.parts, container_.is_carved, {}, flaws.lost, allowance};
        descent_.tools.options.progress("Unpacking", 0, packed->size(), true);
        Unpacked unpacked;
        try {
            unpacked = unpacking.unpack(packed, request);
        } catch (const ItemLost&) {
            throw;
        } catch (const Error& error) {
            // A magic with nothing readable behind it, in no file of its own, is chance or a mere shred.
            if (container_.is_carved && container_.parts.empty()) return {};
            return fail(container_.unpacker->kind, std::string("cannot be opened: ") + error.what());
        }
        allowance = request.allowance;

        const RunSet doubtful(flaws.doubtful);
        for (Member& member : unpacked.contents.members) inherit_doubt(member, doubtful);
        const std::size_t kept = descent_.item.inner.size();
        const std::size_t rows = descent_.item.record.unread.size();
        read_contents(std::move(unpacked), allowance);
        if (descent_.allowance == nullptr) fold_limit_rows(rows);
        if (descent_.item.inner.size() == kept) unpacking.discard_from(spooled);
        return std::move(opening_);
    }

private:
    Opening fail(std::string_view kind, const std::string& why) const {
        const Run run{first_.runs.front().offset, total_length(first_.runs)};
        return {.failure = Unread{container_.path, run, std::string(kind), container_.what + ", which " + why}};
    }

    /// An archive that is made to exhaust its allowance would bury all other rows under its own.
    void fold_limit_rows(std::size_t first) const {
        constexpr std::size_t most_listed = 100;
        std::vector<Unread>& rows = descent_.item.record.unread;
        std::size_t count = 0;
        const auto is_folded = [&](const Unread& row) { return row.kind == "limit" && ++count > most_listed; };
        rows.erase(std::remove_if(rows.begin() + static_cast<std::ptrdiff_t>(first), rows.end(), is_folded),
                   rows.end());
        if (count <= most_listed) return;
        const std::string why = fmt::format("holds {} more that lie past a limit", count - most_listed);
        add_unread(first_.origin, *fail("limit", why).failure, descent_.item);
    }

    /// What the paths inside start with. A volume has none, and what was carved is put in a folder of that name.
    std::string path_prefix() const {
        if (container_.is_volume) return "";
        const std::string place = fmt::format("{}-at-{}", container_.unpacker->kind, first_.runs.front().offset);
        if (!container_.path) return "/$Carved/" + place;
        return container_.parts.empty() ? *container_.path + "/" + place : *container_.path;
    }

    /// A file that was compressed where it lay, and kept its name, keeps its path too.
    std::string path_of(const std::string& name, bool is_alone) const {
        const bool is_same = is_alone && !container_.parts.empty() && name == container_.parts.front().name;
        if (name.empty() || is_same) return path_prefix();
        return path_prefix() + (name.starts_with('/') ? "" : "/") + name;
    }

    void read_contents(Unpacked unpacked, Allowance& allowance) {
        for (Unread& row : unpacked.contents.unread) {
            // What was carved must not be opened again where it failed, but other things may start right after that.
            opening_.end = std::max(opening_.end, container_.is_carved ? row.run.offset + 1 : row.run.end());
            const Runs start = slice(first_.runs, {row.run.offset, 1});
            row.run.offset = start.empty() ? first_.runs.front().offset : start.front().offset;
            row.path = row.path ? path_of(to_utf8(*row.path), false) : container_.path;
            add_unread(first_.origin, std::move(row), descent_.item);
        }
        const std::shared_ptr<Nesting> archive = new_nesting();
        for (std::size_t i = 0; i < unpacked.bytes.size(); ++i) {
            Member& member = unpacked.contents.members[i];
            member.layer.name = to_utf8(member.layer.name);
            if (container_.parts.size() > 1) member.layer.parameters["parts"] = parts_parameter(container_.parts);
            if (member.size == 0) continue;
            const std::shared_ptr<Nesting> nesting = member.is_disk ? new_nesting() : archive;
            if (member.is_disk && member.layer.name.empty() && !container_.parts.empty())
                member.layer.name = container_.parts.front().name;
            nesting->members.push_back(member);
            nesting->bytes.push_back(std::move(unpacked.bytes[i]));
            if (!member.is_disk || read_disk(nesting)) note_taken(member);
        }
        if (!archive->members.empty()) read_archive(archive, allowance);
    }

    std::shared_ptr<Nesting> new_nesting() const {
        auto nesting = std::make_shared<Nesting>();
        nesting->packed = container_.packed;
        const Nesting* outer = first_.origin.source->nesting.get();
        const bool is_whole = first_.origin.file == nullptr && !container_.is_carved;
        const Allocation here = container_.is_deleted ? Allocation::deleted_file
                                : is_whole            ? Allocation::allocated
                                                      : allocation_at(first_.origin, first_.runs.front().offset);
        nesting->allocation = outer != nullptr && outer->allocation != Allocation::allocated ? outer->allocation : here;
        nesting->is_mapped = !container_.is_deleted && (first_.origin.file != nullptr || is_whole);
        nesting->depth = depth_;
        return nesting;
    }

    void note_taken(const Member& member) {
        // Where no live file bounds it, a stream may have run on into other data, which must still be carved.
        const bool is_bounded = !container_.is_carved && !container_.is_deleted;
        const bool is_sure =
            is_bounded || member.checksum == Checksum::matches || (member.layer.plain && !container_.is_carved);
        if (container_.unpacker->is_snapshot || !is_sure) return;
        const Runs& runs = member.layer.runs;
        for (const Run& run : runs) opening_.end = std::max(opening_.end, run.end());
        // What an encrypted volume has never written still holds whatever lay there before, in plain text.
        if (container_.unpacker->is_encrypted) return;
        const Runs used = member.unused.empty() ? runs : RunSet(runs).without(RunSet(member.unused)).runs();
        for (const Run& run : used) {
            if (opening_.taken.empty() || opening_.taken.back() != run) opening_.taken.push_back(run);
        }
    }

    /// False if it is no disk after all.
    bool read_disk(const std::shared_ptr<Nesting>& nesting) {
        const Member& member = nesting->members.front();
        Source source{
            .layout = map_disk(*nesting->bytes.front(), true), .bytes = nesting->bytes.front(), .nesting = nesting};
        if (member.layer.kind == "raw-disk" && !source.layout.is_disk) return false;
        const std::string prefix = path_prefix();
        for (Volume& volume : source.layout.volumes) {
            for (FileEntry& file : volume.files) file.info.path.insert(0, prefix);
        }
        const std::string subject = "in " + words_for(member.layer, prefix.empty() ? member.layer.name : prefix) + ": ";
        for (Unread& row : source.layout.unread) {
            if (row.path) {
                row.path->insert(0, prefix);
            } else if (unpacker_for(row.kind) == nullptr && !is_recognised(row.kind)) {
                row.reason.insert(0, subject);
            }
        }
        // A snapshot's volume says again what the volume has said, and has the same snapshots.
        if (container_.unpacker->is_snapshot) {
            std::erase_if(source.layout.unread,
                          [&](const Unread& row) { return row.kind == container_.unpacker->kind; });
        }
        for (const std::string& warning : source.layout.warnings)
            descent_.item.own.layout.warnings.push_back(subject + warning);
        read_source(std::move(source), descent_into(*nesting, descent_.allowance), known_barren(member));
        return true;
    }

    /// All that lies in a layer that is not live is outside live files, whatever its own file system says.
    Descent descent_into(const Nesting& nesting, Allowance* allowance) const {
        const bool is_live = nesting.allocation == Allocation::allocated;
        const Scope scope = container_.unpacker->is_snapshot ? Scope::allocated : is_live ? descent_.scope : Scope::all;
        return {descent_.item, descent_.tools, descent_.survey, scope, allowance};
    }

    /// What need not be searched of a snapshot: it is as in the volume, where the search has found nothing.
    RunSet known_barren(const Member& member) const {
        if (!member.changed || descent_.barren == nullptr || first_.origin.file != nullptr) return {};
        Runs near_changes;
        for (const Run& run : *member.changed)
            near_changes.push_back(
                run_between(run.offset - std::min<std::uint64_t>(run.offset, Hit::reach), run.end() + Hit::reach));
        return RunSet(positions_in(first_.runs, *descent_.barren)).without(RunSet(std::move(near_changes)));
    }

    /// Its members are laid end to end, a sector apart, and are then the files of a volume like any other.
    void read_archive(const std::shared_ptr<Nesting>& nesting, Allowance& allowance) {
        auto bytes = std::make_shared<JoinedSource>();
        Volume volume{.info = {.description = container_.what, .file_system = std::string(container_.unpacker->kind)}};
        for (std::size_t i = 0; i < nesting->members.size(); ++i) {
            const Member& member = nesting->members[i];
            const std::uint64_t at = i == 0 ? 0 : (bytes->size() / sector_size + 2) * sector_size;
            bytes->add(at, nesting->bytes[i], {0, member.size});
            volume.files.push_back({.info = {.path = path_of(member.layer.name, nesting->members.size() == 1),
                                             .size = member.size,
                                             .times = member.times},
                                    .extents = {{0, {at, member.size}}}});
        }
        volume.info.extent = {0, bytes->size()};
        Source source{.layout = {.volumes = {std::move(volume)}, .is_disk = true}, .bytes = bytes, .nesting = nesting};
        const Allowance before = allowance.reserve(bytes->size());
        read_source(std::move(source), descent_into(*nesting, &allowance));
        allowance.release(before);
    }

    /// Keeps the source only if it holds mail.
    static void read_source(Source given, const Descent& descent, const RunSet& barren = {}) {
        std::list<Source>& inner = descent.item.inner;
        const auto source = inner.insert(inner.end(), std::move(given));
        const auto holders_of_mail = [&all = descent.survey] {
            return all.regions.size() + all.indexes.size() + all.stores.size();
        };
        const std::size_t known = holders_of_mail();
        const RecoverOptions& options = descent.tools.options;
        const ByteSource& bytes = *source->bytes;
        SourceSurvey survey(*source, bytes, descent);
        RunSet wanted = survey.wanted().without(barren);
        const Member& first = source->nesting->members.front();
        if (first.is_disk && first.allocated) wanted = wanted.without(wanted.without(RunSet(*first.allocated)));
        const auto on_chunk = [&](Run chunk, const Sightings& found) {
            survey.take(found);
            options.progress("Scanning a layer", chunk.end(), bytes.size(), true);
        };
        run_pass(bytes, wanted, descent.tools.search,
                 {bytes.size() < 4 * mebibyte ? 1 : options.threads, {}, on_chunk});
        survey.harvest();
        list_lost(*source, descent.item);
        if (holders_of_mail() == known) inner.erase(source, inner.end());
    }

    static void list_lost(const Source& source, Item& item) {
        const Nesting& nesting = *source.nesting;
        const Stretch& packed = nesting.packed.front();
        for (std::size_t i = 0; i < nesting.members.size(); ++i) {
            const std::uint64_t lost = total_length(nesting.bytes[i]->lost());
            if (lost == 0) continue;
            const Layer& layer = nesting.members[i].layer;
            const FileEntry* file = nesting.is_disk() ? packed.origin.file : &source.layout.volumes.front().files[i];
            add_unread(packed.origin,
                       {file != nullptr ? std::optional(file->info.path) : std::nullopt,
                        {packed.runs.front().offset, lost},
                        "unreadable",
                        "these bytes of " + words_for(layer, layer.name) + " could not be read"},
                       item);
        }
    }

    const InnerContainer& container_;
    const Descent& descent_;
    const Stretch& first_;
    unsigned depth_ = 1;
    Allowance own_allowance_;
    Opening opening_;
};

}  // namespace

Unpacking& unpacking_of(const Descent& descent) {
    const RecoverOptions& options = descent.tools.options;
    std::shared_ptr<Unpacking>& unpacking = descent.survey.unpacking;
    if (!unpacking) unpacking = std::make_shared<Unpacking>(options.keys, options.spool_folder);
    return *unpacking;
}

Opening open_container(const InnerContainer& container, const Descent& descent) {
    return Opener(container, descent).open();
}

void add_unread(const Origin& origin, Unread row, Item& item) {
    if (origin.file != nullptr || origin.source->nesting) {
        const Runs runs = provenance_of(origin, {row.run.offset, 1}).runs;
        row.run.offset = runs.empty() ? 0 : runs.front().offset;
    }
    for (const Source* source = origin.source; !row.path && source->nesting;
         source = source->nesting->packed.front().origin.source) {
        if (const FileEntry* file = source->nesting->packed.front().origin.file) row.path = file->info.path;
    }
    item.record.unread.push_back(std::move(row));
}

}  // namespace mailcarve
