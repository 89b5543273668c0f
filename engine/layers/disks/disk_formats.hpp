#pragma once

#include <optional>

#include "engine/layers/disks/disk_map.hpp"

// The formats of virtual disks. Each function throws Error, with the cause, for a file that it cannot read right.
namespace mailcarve {

constexpr std::uint64_t largest_virtual_disk = 64 * mebibyte * mebibyte;

/// One line of a VMDK descriptor.
struct VmdkExtent {
    enum class Type : std::uint8_t { sparse, flat, zero };

    Type type = Type::sparse;
    std::uint64_t size = 0;
    std::string name;          ///< empty for the file that holds the descriptor
    std::uint64_t offset = 0;  ///< of a flat one, in its file
};

struct DiskHeader {
    std::uint64_t size = 0;
    std::string id;                         ///< by which its children know it, where the format has that
    std::vector<std::string> parent_paths;  ///< none unless it holds only the changes to another disk
    std::string parent_id;
    std::string parent_format;  ///< where a QCOW2 states it
    std::vector<VmdkExtent> extents;
    std::vector<std::string> unread;  ///< what else the file holds, in words
};

DiskHeader read_qcow2_header(const ByteSource& file);
void collect_qcow2(PieceCollector& pieces);

DiskHeader read_vhd_header(const ByteSource& file);
void collect_vhd(PieceCollector& pieces);

DiskHeader read_vhdx_header(const ByteSource& file);
void collect_vhdx(PieceCollector& pieces);

DiskHeader read_vmdk_header(const ByteSource& file);
void collect_sparse_vmdk(PieceCollector& pieces, std::uint64_t size);

}  // namespace mailcarve
