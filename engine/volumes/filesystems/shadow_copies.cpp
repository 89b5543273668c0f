// A header near the start of an NTFS volume leads to a chain of catalog blocks, which list a store for each copy.
#include <set>

#include "engine/volumes/volume_map.hpp"

namespace mailcarve {
namespace {

constexpr std::string_view identifier = "\x6B\x87\x08\x38\x76\xC1\x48\x4E\xB7\xAE\x04\x04\x6E\x6C\xC7\x52";
constexpr std::uint64_t header_offset = 0x1E00;
constexpr std::uint64_t block_size = 16 * kibibyte;
constexpr std::uint64_t entry_size = 128;
constexpr std::size_t most_blocks = 64;  ///< Windows keeps at most 512 copies, which take 9
constexpr std::uint32_t catalog_record = 2;
constexpr std::uint64_t store_entry = 2;

}  // namespace

std::size_t count_shadow_copies(const ByteSource& evidence, Run extent) {
    const Buffer header = evidence.read({extent.offset + header_offset, entry_size});
    if (!as_text(header).starts_with(identifier)) return 0;
    std::size_t copies = 0;
    std::set<std::uint64_t> visited;
    for (std::uint64_t at = FieldReader(header, ByteOrder::little).u64(48);
         at != 0 && at < extent.length && visited.size() < most_blocks && visited.insert(at).second;) {
        const Buffer block = evidence.read({extent.offset + at, block_size});
        const FieldReader fields(block, ByteOrder::little);
        if (!as_text(block).starts_with(identifier) || fields.u32(20) != catalog_record) break;
        for (std::uint64_t entry = entry_size; entry < block_size; entry += entry_size) {
            if (fields.u64(entry) == store_entry) ++copies;
        }
        at = fields.u64(40);
    }
    return copies;
}

}  // namespace mailcarve
