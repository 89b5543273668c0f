#include "engine/images/container.hpp"

namespace mailcarve {
namespace {

class RawImage final : public Container {
public:
    RawImage(EvidenceInfo info, InputFile file) : Container(std::move(info)), file_(std::move(file)) {
        if (size() > mebibyte) file_.expect_sequential_reads();
    }

private:
    void read_within(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        for (const Run& lost : file_.salvage(offset, out)) record_unreadable(lost, cause::read_error);
    }

    InputFile file_;
};

class SplitRawImage final : public Container {
public:
    SplitRawImage(EvidenceInfo info, SplitImage image) : Container(std::move(info)), segments_(std::move(image)) {
        std::uint64_t end = 0;
        for (const Segment& segment : segments_) {
            const InputFile readable(segment.path);
            record_unreadable(run_between(end, segment.place.offset), cause::missing_segment);
            end = segment.place.end();
        }
    }

private:
    void read_within(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        const Run wanted{offset, out.size()};
        std::uint64_t filled = offset;
        auto segment = std::ranges::upper_bound(segments_, offset, {}, [](const Segment& s) { return s.place.end(); });
        for (; segment != segments_.end() && segment->place.offset < wanted.end(); ++segment) {
            const Run part = intersection(segment->place, wanted);
            std::ranges::fill(out.subspan(filled - offset, part.offset - filled), 0);
            read_segment(*segment, part.offset, out.subspan(part.offset - offset, part.length));
            filled = part.end();
        }
        std::ranges::fill(out.subspan(filled - offset), 0);
    }

    void read_segment(const Segment& segment, std::uint64_t offset, std::span<std::uint8_t> out) const {
        const std::shared_ptr<const InputFile> file = files_.open(segment.path.native());
        if (!file) {
            std::ranges::fill(out, 0);
            return record_unreadable({offset, out.size()}, cause::read_error);
        }
        for (const Run& lost : file->salvage(offset - segment.place.offset, out)) {
            record_unreadable({segment.place.offset + lost.offset, lost.length}, cause::read_error);
        }
    }

    SplitImage segments_;
    SegmentFiles files_;
};

}  // namespace

std::unique_ptr<Evidence> open_raw(EvidenceInfo info, InputFile file) {
    return std::make_unique<RawImage>(std::move(info), std::move(file));
}

std::unique_ptr<Evidence> open_split_raw(EvidenceInfo info, SplitImage image) {
    info.size = image.back().place.end();
    return std::make_unique<SplitRawImage>(std::move(info), std::move(image));
}

}  // namespace mailcarve
