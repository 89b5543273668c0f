#include "engine/layers/volumes/lvm.hpp"

#include <fmt/core.h>

#include <map>
#include <set>

#include "engine/base/error.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve {
namespace {

using lvm::Section;

constexpr std::uint64_t largest_size = std::uint64_t{1} << 60;
constexpr const char* damaged = "is described by damaged metadata";

/// That many units, in bytes.
std::uint64_t bytes_in(std::string_view count, std::uint64_t unit) {
    const std::optional<std::uint64_t> number = lvm::number_of(count);
    if (!number || unit == 0 || *number > largest_size / unit) throw Error(damaged);
    return *number * unit;
}

std::string shown(std::string_view name) { return to_utf8(name.substr(0, 128)); }

/// Places logical volumes on one physical volume. What it throws follows "which".
class ExtentMap {
public:
    explicit ExtentMap(const lvm::PhysicalVolume& physical) : group_(physical.group) {
        for (const Section& candidate : group_.section("physical_volumes").sections) {
            std::string id = candidate.text("id");
            std::erase(id, '-');
            if (id == physical.id) own_ = &candidate;
        }
        if (own_ == nullptr) throw Error("its volume group does not list it");
    }

    Runs place(const Section& volume) {
        const std::uint64_t extent = bytes_in(group_.text("extent_size"), sector_size);
        const std::uint64_t first_extent = bytes_in(own_->text("pe_start"), sector_size);
        Runs runs;
        std::uint64_t size = 0;
        std::size_t elsewhere = 0;
        for (const Section& segment : volume.sections) {
            const std::string type = segment.text("type");
            if (type != "striped" && type != "linear")
                throw Error("is of the type " + shown(type) + ", and is not read as files; its bytes are carved raw");
            const std::span<const std::string> stripes = segment.list("stripes");
            if (stripes.size() > 2) throw Error("is striped, and is not read as files; its bytes are carved raw");
            if (stripes.size() < 2 || bytes_in(segment.text("start_extent"), extent) != size) throw Error(damaged);
            const Run run{first_extent + bytes_in(stripes[1], extent), bytes_in(segment.text("extent_count"), extent)};
            if (run.length == 0) throw Error(damaged);
            size += run.length;
            if (stripes[0] == own_->name) {
                claim(run);
                append(runs, run);
            } else {
                ++elsewhere;
            }
        }
        if (elsewhere == 0 && runs.empty()) throw Error(damaged);
        if (runs.empty())
            throw Error("lies elsewhere, and is read only if all of it is on one physical volume that is scanned");
        if (elsewhere > 0)
            throw Error(
                "lies partly on another physical volume, and is not read as files; its bytes here are carved raw");
        return runs;
    }

private:
    /// No byte is given out twice, or a small volume could be made to cost any amount.
    void claim(Run run) {
        const auto next = starts_by_end_.upper_bound(run.offset);
        if (next != starts_by_end_.end() && next->second < run.end())
            throw Error("shares extents with another, or with itself");
        starts_by_end_.emplace(run.end(), run.offset);
    }

    const Section& group_;
    const Section* own_ = nullptr;
    std::map<std::uint64_t, std::uint64_t> starts_by_end_;
};

/// As far as they lie within that size, without a gap.
Runs present_part(const Runs& runs, std::uint64_t size) {
    Runs present;
    for (const Run& run : runs) {
        const Run part = intersection(run, {0, size});
        if (part.length > 0) present.push_back(part);
        if (part.length < run.length) break;
    }
    return present;
}

/// The volume that holds a snapshot's changes, and gives it its name. Empty for any other volume.
std::string store_of(const Section& volume) { return volume.section("segment1").text("cow_store"); }

Contents unpack(const Packed& packed) {
    return logical_volumes(lvm::read_physical_volume(packed.bytes), packed.bytes.size());
}

}  // namespace

Contents logical_volumes(const lvm::PhysicalVolume& physical, std::uint64_t size) {
    const std::vector<Section>& volumes = physical.group.section("logical_volumes").sections;
    std::set<std::string> snapshot_stores;
    for (const Section& volume : volumes) snapshot_stores.insert(store_of(volume));
    ExtentMap map(physical);
    Contents contents;
    for (const Section& volume : volumes) {
        // A hidden volume is a part of a pool or a mirror, which has its own row.
        const std::string store = store_of(volume);
        const bool is_visible = std::ranges::count(volume.list("status"), std::string_view("VISIBLE")) > 0;
        if (store.empty() && (!is_visible || snapshot_stores.contains(volume.name))) continue;
        const std::string name = shown(physical.group.name) + "/" + shown(store.empty() ? volume.name : store);
        const auto add_row = [&](const char* kind, std::string_view why) {
            contents.unread.push_back(
                {.kind = kind, .reason = fmt::format("the LVM logical volume {}, which {}", name, why)});
        };
        try {
            const Runs runs = map.place(volume), present = present_part(runs, size);
            const std::uint64_t stated = total_length(runs), length = total_length(present);
            if (length < stated) add_row("truncated", fmt::format("should have {} bytes, but has {}", stated, length));
            if (length == 0) continue;
            contents.members.push_back({.layer = {.kind = "lvm", .name = name, .runs = present, .plain = true},
                                        .size = length,
                                        .is_disk = true});
        } catch (const Error& error) {
            add_row("lvm", error.what());
        }
    }
    return contents;
}

const Unpacker lvm_unpacker{.kind = "lvm", .unpack = unpack};

}  // namespace mailcarve
