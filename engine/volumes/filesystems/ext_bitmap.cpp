// libtsk answers for one block at a time, and believes the bitmap of a group that ext4 has not yet written.
// Nor does it tell which inodes are encrypted.
#include "engine/base/error.hpp"
#include "engine/volumes/volume_map.hpp"

namespace mailcarve {
namespace {

constexpr std::uint32_t scattered_descriptors_feature = 0x10;
constexpr std::uint32_t wide_descriptors_feature = 0x80;
constexpr std::uint32_t group_checksum_features = 0x410;
constexpr std::uint32_t encryption_feature = 0x10000;
constexpr std::uint32_t encrypted_inode_flag = 0x800;
constexpr std::uint16_t unwritten_bitmap_flag = 0x2;

}  // namespace

bool is_encrypted_ext_inode(const ByteSource& evidence, Run extent, Bytes superblock, std::uint64_t inode) {
    const FieldReader super(superblock, ByteOrder::little);
    const std::uint64_t per_group = super.u32(40);
    if ((super.u32(96) & encryption_feature) == 0 || per_group == 0) return false;
    const std::uint64_t block = kibibyte << std::min(super.u32(24), 6U);
    const std::uint64_t descriptor_size = (super.u32(96) & wide_descriptors_feature) != 0 ? super.u16(254) : 32;
    const std::uint64_t descriptors = extent.offset + block * (super.u32(20) + std::uint64_t{1});
    const Buffer bytes = evidence.read({descriptors + (inode - 1) / per_group * descriptor_size, descriptor_size});
    const FieldReader descriptor(bytes, ByteOrder::little);
    const std::uint64_t table = descriptor.u32(8) | std::uint64_t{descriptor.u32(40)} << 32;
    if (table >= extent.length / block) return false;
    const Buffer fields = evidence.read({extent.offset + table * block + (inode - 1) % per_group * super.u16(88), 36});
    return (FieldReader(fields, ByteOrder::little).u32(32) & encrypted_inode_flag) != 0;
}

void add_free_ext_blocks(VolumeBuilder& builder, const ByteSource& evidence, Run extent) {
    const Buffer bytes = evidence.read({extent.offset + kibibyte, kibibyte});
    const FieldReader super(bytes, ByteOrder::little);
    const bool wide = (super.u32(96) & wide_descriptors_feature) != 0;
    const std::uint64_t block = kibibyte << std::min(super.u32(24), 6U);
    const std::uint64_t blocks = super.u32(4) | (wide ? std::uint64_t{super.u32(336)} << 32 : 0);
    const std::uint64_t group_size = block * super.u32(32);
    const std::uint64_t descriptor_size = wide ? super.u16(254) : 32;
    if (group_size == 0 || super.u32(32) > 8 * block || descriptor_size < 32) throw Error("its superblock is damaged");

    const Run all = run_between(extent.offset + block * super.u32(20),
                                extent.offset + block * std::min(blocks, extent.length / block));
    Run table{all.offset + block, (all.length + group_size - 1) / group_size * descriptor_size};
    const std::uint64_t unscattered = block * std::max(1U, super.u32(260));
    if ((super.u32(96) & scattered_descriptors_feature) != 0 && table.length > unscattered) {
        builder.warn_of_unread("its later groups use meta_bg, which libtsk cannot follow, and are carved raw");
        table.length = unscattered;
    }

    BufferedReader descriptors(evidence, 64 * kibibyte);
    for (std::uint64_t number = 0; number < table.length / descriptor_size; ++number) {
        const FieldReader descriptor(descriptors.view({table.offset + number * descriptor_size, descriptor_size}),
                                     ByteOrder::little);
        const Run group = intersection({all.offset + number * group_size, group_size}, all);
        const std::uint64_t bitmap = descriptor.u32(0) | std::uint64_t{descriptor.u32(32)} << 32;
        if ((super.u32(100) & group_checksum_features) != 0 && (descriptor.u16(18) & unwritten_bitmap_flag) != 0) {
            // Such a group holds only tables, and those come first.
            const std::uint64_t free = descriptor.u16(12) | std::uint64_t{descriptor.u16(44)} << 16;
            builder.add_free(run_between(group.end() - std::min(group.length, free * block), group.end()));
        } else if (bitmap > 0 && bitmap < extent.length / block) {
            add_free_clusters(builder, evidence.read({extent.offset + bitmap * block, block}), group, block);
        }
    }
}

}  // namespace mailcarve
