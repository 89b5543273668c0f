#include "engine/base/error.hpp"
#include "engine/images/container.hpp"
#include "engine/images/ewf/ewf_remains.hpp"

namespace mailcarve {
namespace {

class DamagedEwfImage final : public Container {
public:
    DamagedEwfImage(EvidenceInfo info, EwfRemains remains) : Container(std::move(info)), remains_(std::move(remains)) {
        for (const Run& run : remains_.acquisition_errors) record_unreadable(run, cause::acquisition_error);
        const std::string_view why = remains_.lacks_segments ? cause::missing_segment : cause::corrupt_chunk;
        std::uint64_t end = 0;
        for (const EwfChunks& group : remains_.chunks) {
            record_unreadable(run_between(end, group.first * remains_.chunk_size), why);
            end = group.end() * remains_.chunk_size;
        }
        record_unreadable(run_between(end, size()), why);
    }

    ContainerNotes notes() const override {
        ContainerNotes notes{.stated_size = remains_.stated_size, .unplaced = size() - remains_.media_size};
        if (remains_.stated_size != remains_.media_size) {
            notes.warnings.push_back("it states a size of " + std::to_string(remains_.stated_size) +
                                     " bytes, which its chunks do not bear out, so it is read as " +
                                     std::to_string(remains_.media_size));
        }
        if (notes.unplaced > 0) {
            notes.warnings.push_back(
                "nothing tells where its data between two losses belongs, so that is carved raw after the media's "
                "end; offsets from " +
                std::to_string(remains_.media_size) + " on are not those of the disk");
        }
        return notes;
    }

private:
    void read_within(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        std::ranges::fill(out, 0);
        const Run wanted{offset, out.size()};
        const std::uint64_t chunk_size = remains_.chunk_size;
        for (std::uint64_t number = offset / chunk_size; number * chunk_size < wanted.end(); ++number) {
            const auto group = std::ranges::upper_bound(remains_.chunks, number, {}, &EwfChunks::end);
            if (group == remains_.chunks.end() || group->first > number) continue;
            const Run place = remains_.place_of(number);
            Buffer chunk(place.length);
            if (!unpack_ewf_chunk(stored(*group, number), chunk)) {
                record_unreadable(place, cause::corrupt_chunk);
                continue;
            }
            const Run part = intersection(place, wanted);
            if (part.length == 0) continue;
            std::ranges::copy(slice(chunk, part.offset - place.offset, part.length), &out[part.offset - offset]);
        }
    }

    Buffer stored(const EwfChunks& group, std::uint64_t number) const {
        const std::shared_ptr<const InputFile> file = files_.open(info().segments[group.segment]);
        if (!file) return {};
        return file->read({group.base + group.offsets[number - group.first], longest_stored(remains_.chunk_size)});
    }

    EwfRemains remains_;
    SegmentFiles files_;
};

}  // namespace

std::unique_ptr<Evidence> open_damaged_ewf(EvidenceInfo info) {
    EwfRemains remains = find_ewf_remains(info.segments.size(),
                                          [&](std::size_t i) { return std::make_unique<InputFile>(info.segments[i]); });
    if (remains.chunks.empty()) {
        throw Error(info.path + " is an E01 image of which too much is damaged or missing to place any of its data");
    }
    info.size = remains.size;
    info.stored_hashes = remains.stored_hashes;
    return std::make_unique<DamagedEwfImage>(std::move(info), std::move(remains));
}

}  // namespace mailcarve
