#include "engine/layers/archives/unpackers.hpp"
#include "engine/layers/disks/ewf_files.hpp"
#include "engine/layers/disks/raw_disk.hpp"
#include "engine/layers/disks/virtual_disks.hpp"
#include "engine/layers/files/stored_pieces.hpp"
#include "engine/layers/files/utf16_text.hpp"
#include "engine/layers/volumes/bitlocker.hpp"
#include "engine/layers/volumes/luks.hpp"
#include "engine/layers/volumes/lvm.hpp"
#include "engine/layers/volumes/shadow_copy.hpp"

// Every kind of layer.
namespace mailcarve {

const Unpacker* unpacker_for(std::string_view kind) {
    // clang-format off
    static const Unpacker* const all[] = {
        // Forms of one file
        &utf16_unpacker,
        &ntfs_compression_unpacker,
        &sparse_unpacker,
        // Archives
        &gzip_unpacker,
        &bzip2_unpacker,
        &xz_unpacker,
        &zstd_unpacker,
        &zip_unpacker,
        &seven_zip_unpacker,
        &tar_unpacker,

        // Disks
        &raw_disk_unpacker,
        &qcow2_unpacker,
        &vhd_unpacker,
        &vhdx_unpacker,
        &vmdk_unpacker,
        &e01_unpacker,
        &l01_unpacker,
        // Encrypted volumes
        &bitlocker_unpacker,
        &luks_unpacker,

        // Other volumes
        &lvm_unpacker,
        &shadow_copy_unpacker,

    };
    // clang-format on
    const auto* const found = std::ranges::find(all, kind, &Unpacker::kind);
    return found == std::end(all) ? nullptr : *found;
}

}  // namespace mailcarve
