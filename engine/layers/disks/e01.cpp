#include <fmt/core.h>

#include "engine/base/error.hpp"
#include "engine/base/joined_source.hpp"
#include "engine/images/ewf/ewf_remains.hpp"
#include "engine/images/ewf/ewf_sections.hpp"
#include "engine/images/segments.hpp"
#include "engine/layers/disks/disk_commands.hpp"
#include "engine/layers/disks/ewf_files.hpp"
#include "engine/layers/disks/virtual_disks.hpp"

namespace mailcarve {
namespace {

/// Every chunk is checked here, where libewf would give zeros for a damaged one, or stop at a missing segment.
class E01Media {
public:
    explicit E01Media(std::vector<DiskFile> segments) : segments_(std::move(segments)) {
        remains_ = find_ewf_remains(segments_.size(), [&](std::size_t i) {
            auto segment = std::make_unique<JoinedSource>();
            segment->add(0, segments_[i].bytes, {0, segments_[i].bytes->size()});
            return segment;
        });
        if (remains_.chunks.empty()) throw Error("too much of it is damaged or missing to place any of its data");
        unacquired_ = RunSet(remains_.acquisition_errors);
    }

    const EwfRemains& remains() const { return remains_; }

    bool read(std::uint64_t offset, std::span<std::uint8_t> out) {
        const Run wanted{offset, out.size()};
        if (unacquired_.overlaps(wanted)) return false;
        for (std::uint64_t number = offset / remains_.chunk_size; number * remains_.chunk_size < wanted.end();
             ++number) {
            if (latest_ != number) load(number);
            const Run place = remains_.place_of(number), part = intersection(place, wanted);
            const Run whole = intersection({place.offset, remains_.chunk_size}, wanted);
            if (chunk_.empty() || part != whole) return false;
            std::ranges::copy(slice(chunk_, part.offset - place.offset, part.length), &out[part.offset - offset]);
        }
        return true;
    }

private:
    void load(std::uint64_t number) {
        latest_ = number;
        chunk_.clear();
        const auto group = std::ranges::upper_bound(remains_.chunks, number, {}, &EwfChunks::end);
        if (group == remains_.chunks.end() || group->first > number) return;
        const Run stored{group->base + group->offsets[number - group->first], longest_stored(remains_.chunk_size)};
        chunk_.resize(remains_.place_of(number).length);
        if (!unpack_ewf_chunk(segments_[group->segment].bytes->read(stored), chunk_)) chunk_.clear();
    }

    std::vector<DiskFile> segments_;
    EwfRemains remains_;
    RunSet unacquired_;
    std::optional<std::uint64_t> latest_;
    Buffer chunk_;  ///< empty if it is lost
};

Contents unpack(const Packed& packed) {
    const auto media = std::make_shared<E01Media>(files_in(packed));
    const EwfRemains& remains = media->remains();
    const Run all{0, packed.bytes.size()};
    Contents contents;
    if (remains.stated_size != remains.media_size) {
        contents.unread.push_back({std::nullopt, all, "e01",
                                   fmt::format("an E01 image that states a size of {} bytes, of which {} can be placed",
                                               remains.stated_size, remains.media_size)});
    }
    if (remains.size > remains.media_size) {
        contents.unread.push_back({std::nullopt, all, "e01",
                                   fmt::format("an E01 image with data of unknown place, which is carved after its "
                                               "media; offsets from {} on are not those of the disk",
                                               remains.media_size)});
    }
    Runs stored;
    for (const EwfChunks& group : remains.chunks)
        append(stored, run_between(group.first * remains.chunk_size, remains.place_of(group.end() - 1).end()));
    const RunSet missing = RunSet({{0, remains.size}}).without(RunSet(stored));
    add_disk({.layer = {.kind = "e01", .runs = {all}},
              .size = remains.size,
              .is_disk = true,
              .read = [media](std::uint64_t offset, std::span<std::uint8_t> out) { return media->read(offset, out); }},
             std::move(stored), missing.runs(), contents);
    return contents;
}

std::string describe(const Layer&) { return "read the media of the E01 image"; }

std::vector<std::string> commands(const Layer& layer, const CommandFiles& files) {
    return commands_to_export(layer, 'E', files.packed, files.out);
}

}  // namespace

const Unpacker e01_unpacker{
    .kind = "e01", .unpack = unpack, .describe = describe, .commands = commands, .companions = later_ewf_segments};

std::vector<Companion> later_ewf_segments(const ByteSource& file, std::string_view name, const OpenBeside& open) {
    const auto stated_number = [&](const std::filesystem::path& path) -> std::optional<unsigned> {
        const std::shared_ptr<const ByteSource> other = path == name ? borrowed(file) : open(path.string());
        return other ? std::optional(ewf_segment_number(*other)) : std::nullopt;
    };
    const unsigned own_number = ewf_segment_number(file);
    // Only the first looks for all the others.
    if (const std::string extension = std::filesystem::path(name).extension().string();
        own_number > 1 && extension.size() == 4 &&
        stated_number(std::filesystem::path(name).replace_extension(ewf_extension(extension[1], own_number - 1)))) {
        return {};
    }
    const auto segments = find_ewf_segments(name, own_number, stated_number);
    std::vector<Companion> later;
    for (std::size_t i = 1; segments.front() == name && i < segments.size(); ++i)
        later.push_back({segments[i].string()});
    return later;
}

std::vector<std::string> commands_to_export(const Layer& layer, char initial, const std::string& packed,
                                            const std::string& out) {
    const auto name_of = [&](std::size_t number) { return packed + "." + ewf_extension(initial, number + 1); };
    std::vector<std::string> lines = commands_to_part(layer, packed, name_of);
    lines.push_back(fmt::format("ewfexport -q -u -f raw -t {0} {1} > /dev/null && mv {0}.raw {0}", out, name_of(0)));
    return lines;
}

}  // namespace mailcarve
