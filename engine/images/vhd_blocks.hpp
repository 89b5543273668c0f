#pragma once

#include <optional>

#include "engine/base/source.hpp"

namespace mailcarve {

/// Where a dynamic VHD keeps the guest's disk, going by the copy of the footer that the file starts with.
class VhdBlocks {
public:
    /// None unless `file` starts as a dynamic VHD does. It must outlive the result.
    static std::optional<VhdBlocks> find(const ByteSource& file);

    std::uint64_t disk_size() const { return disk_size_; }
    std::uint64_t block_size() const { return block_size_; }

    /// The place in the file of `part`, which lies in one block: none if the block was never written, and past the
    /// file's end if the file has lost it.
    std::optional<Run> locate(Run part) const;

private:
    const ByteSource* file_ = nullptr;
    std::uint64_t disk_size_ = 0;
    std::uint64_t block_size_ = 0;
    std::uint64_t table_offset_ = 0;
};

}  // namespace mailcarve
