#include "engine/images/vhd_blocks.hpp"

#include <bit>

namespace mailcarve {
namespace {

constexpr std::uint32_t dynamic_disk = 3;
constexpr std::uint64_t largest_disk = mebibyte * mebibyte * 2;
constexpr std::uint64_t entry_size = 4;

}  // namespace

std::optional<VhdBlocks> VhdBlocks::find(const ByteSource& file) {
    const Buffer footer_bytes = file.read({0, sector_size});
    const FieldReader footer(footer_bytes, ByteOrder::big);
    if (footer.u32(60) != dynamic_disk || footer.u64(16) >= file.size()) return std::nullopt;
    const Buffer header_bytes = file.read({footer.u64(16), sector_size});
    const FieldReader header(header_bytes, ByteOrder::big);

    VhdBlocks blocks;
    blocks.file_ = &file;
    blocks.disk_size_ = footer.u64(48);
    blocks.block_size_ = header.u32(32);
    blocks.table_offset_ = header.u64(16);
    const bool is_sound = as_text(header_bytes).starts_with("cxsparse") && blocks.table_offset_ < file.size() &&
                          std::has_single_bit(blocks.block_size_) && blocks.block_size_ >= sector_size &&
                          blocks.disk_size_ > 0 && blocks.disk_size_ <= largest_disk &&
                          (blocks.disk_size_ - 1) / blocks.block_size_ < header.u32(28);
    return is_sound ? std::optional(blocks) : std::nullopt;
}

std::optional<Run> VhdBlocks::locate(Run part) const {
    const Buffer entry = file_->read({table_offset_ + part.offset / block_size_ * entry_size, entry_size});
    const std::uint64_t sector = FieldReader(entry, ByteOrder::big).u32(0);
    // An entry that cannot be read comes as zeros, and no block lies in sector 0.
    if (entry.size() < entry_size || sector == 0) return Run{file_->size(), part.length};
    if (sector == UINT32_MAX) return std::nullopt;
    // A block opens with a bit for each of its sectors. The sectors whose bit is clear hold zeros, so it can be
    // skipped.
    const std::uint64_t bitmap_sectors = (block_size_ / sector_size - 1) / (8 * sector_size) + 1;
    return Run{(sector + bitmap_sectors) * sector_size + part.offset % block_size_, part.length};
}

}  // namespace mailcarve
