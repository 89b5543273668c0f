#include <tsk/libtsk.h>

#include "engine/base/error.hpp"
#include "engine/images/container.hpp"
#include "engine/images/vhd_blocks.hpp"

namespace mailcarve {
namespace {

using Image = std::unique_ptr<TSK_IMG_INFO, void (*)(TSK_IMG_INFO*)>;

class VirtualDisk final : public Container {
public:
    VirtualDisk(EvidenceInfo info, Image image) : Container(std::move(info)), image_(std::move(image)) {}

private:
    void read_within(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        const std::lock_guard lock(mutex_);
        const auto read = [&](std::uint64_t at, std::span<std::uint8_t> part) {
            // Not tsk_img_read, whose cache widens a failure to 64 KiB, and which can report one as success.
            return image_->read(image_.get(), static_cast<TSK_OFF_T>(at), reinterpret_cast<char*>(part.data()),
                                part.size()) == static_cast<ssize_t>(part.size());
        };
        if (read(offset, out)) return;
        for (const Run& lost : read_by_sector(offset, out, read)) record_unreadable(lost, cause::read_error);
    }

    Image image_;
    mutable std::mutex mutex_;
};

/// libtsk refuses a VHD that has lost its footer, as each one that is cut short has.
class CutVhd final : public Container {
public:
    CutVhd(EvidenceInfo info, std::unique_ptr<InputFile> file, VhdBlocks blocks)
        : Container(std::move(info)), file_(std::move(file)), blocks_(blocks) {}

private:
    void read_within(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        while (!out.empty()) {
            const Run part{offset, std::min(out.size(), blocks_.block_size() - offset % blocks_.block_size())};
            read_part(part, out.first(part.length));
            offset = part.end();
            out = out.subspan(part.length);
        }
    }

    void read_part(Run part, std::span<std::uint8_t> out) const {
        std::ranges::fill(out, 0);
        const std::optional<Run> stored = blocks_.locate(part);
        if (!stored) return;
        const std::uint64_t present = intersection(*stored, {0, file_->size()}).length;
        record_unreadable(run_between(part.offset + present, part.end()), cause::missing_segment);
        for (const Run& lost : file_->salvage(stored->offset, out.first(present))) {
            record_unreadable({part.offset + lost.offset - stored->offset, lost.length}, cause::read_error);
        }
    }

    std::unique_ptr<InputFile> file_;
    VhdBlocks blocks_;
};

/// Null if not even its start is sound.
std::unique_ptr<Evidence> open_cut_vhd(EvidenceInfo info) {
    auto file = std::make_unique<InputFile>(info.segments.front());
    const std::optional<VhdBlocks> blocks = VhdBlocks::find(*file);
    if (!blocks) return nullptr;
    info.size = blocks->disk_size();
    return std::make_unique<CutVhd>(std::move(info), std::move(file), *blocks);
}

}  // namespace

std::unique_ptr<Evidence> open_virtual_disk(EvidenceInfo info) {
    const bool vmdk = info.container == "vmdk";
    Image image(
        tsk_img_open_utf8_sing(info.segments.front().c_str(), vmdk ? TSK_IMG_TYPE_VMDK_VMDK : TSK_IMG_TYPE_VHD_VHD, 0),
        tsk_img_close);
    if (!image || image->size <= 0) {
        if (std::unique_ptr<Evidence> cut = vmdk ? nullptr : open_cut_vhd(info)) return cut;
        throw Error(info.path + " is a " + (vmdk ? "VMDK" : "VHD") +
                    " disk that cannot be opened: it is damaged, or one of its files is missing");
    }
    info.size = static_cast<std::uint64_t>(image->size);
    return std::make_unique<VirtualDisk>(std::move(info), std::move(image));
}

}  // namespace mailcarve
