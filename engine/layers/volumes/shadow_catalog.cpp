// A header near the start of an NTFS volume leads to a catalog, which has two entries for each copy. The second leads
// to the list of the blocks that were saved before they were overwritten. Catalog and lists are chains of blocks.
#include "engine/layers/volumes/shadow_catalog.hpp"

#include <functional>
#include <set>

namespace mailcarve {
namespace {

constexpr std::string_view identifier = "\x6B\x87\x08\x38\x76\xC1\x48\x4E\xB7\xAE\x04\x04\x6E\x6C\xC7\x52";
constexpr std::uint64_t header_offset = 0x1E00;
constexpr std::uint64_t header_size = 128;
constexpr std::uint64_t block_size = 16 * kibibyte;
constexpr std::uint64_t copy_entry = 2;
constexpr std::uint64_t store_entry = 3;

struct ChainKind {
    std::uint32_t record_type;
    std::uint64_t entry_size;
    std::size_t most_blocks;
};

constexpr ChainKind catalog{2, 128, 64};         // Windows keeps at most 512 copies, which take 9 blocks
constexpr ChainKind block_list{3, 32, 1 << 16};  // for all lists together, which then tell of 500 GiB

using VisitEntry = std::function<void(const FieldReader& entry)>;

class ChainReader {
public:
    ChainReader(const ByteSource& disk, Run extent, ChainKind kind) : disk_(disk), extent_(extent), kind_(kind) {}

    /// False if the chain breaks off, or comes to a block that was read before.
    bool read(std::uint64_t at, const VisitEntry& visit) {
        while (at != 0) {
            if (at >= extent_.length || visited_.size() == kind_.most_blocks || !visited_.insert(at).second)
                return false;
            const Buffer block = disk_.read({extent_.offset + at, block_size});
            const FieldReader header(block, ByteOrder::little);
            if (!as_text(block).starts_with(identifier) || header.u32(20) != kind_.record_type) return false;
            for (std::uint64_t entry = header_size; entry < block_size; entry += kind_.entry_size)
                visit({slice(block, entry, kind_.entry_size), ByteOrder::little});
            at = header.u64(40);
        }
        return true;
    }

private:
    const ByteSource& disk_;
    Run extent_;
    ChainKind kind_;
    std::set<std::uint64_t> visited_;
};

bool read_catalog(const ByteSource& disk, Run extent, const VisitEntry& visit) {
    const Buffer header = disk.read({extent.offset + header_offset, header_size});
    return as_text(header).starts_with(identifier) &&
           ChainReader(disk, extent, catalog).read(FieldReader(header, ByteOrder::little).u64(48), visit);
}

}  // namespace

std::size_t count_shadow_copies(const ByteSource& disk, Run extent) {
    std::size_t copies = 0;
    read_catalog(disk, extent, [&](const FieldReader& entry) { copies += entry.u64(0) == copy_entry; });
    return copies;
}

std::optional<Runs> blocks_kept_by_shadow_copies(const ByteSource& disk, Run extent) {
    Runs kept;
    const auto add_block = [&](const FieldReader& entry) {
        const bool is_blank = (entry.u64(0) | entry.u64(8) | entry.u64(16) | entry.u64(24)) == 0;
        if (!is_blank && entry.u64(0) < extent.length) append(kept, {entry.u64(0), block_size});
    };
    ChainReader lists(disk, extent, block_list);
    bool are_lists_sound = true;
    const bool is_catalog_sound = read_catalog(disk, extent, [&](const FieldReader& entry) {
        if (entry.u64(0) == store_entry) are_lists_sound &= lists.read(entry.u64(8), add_block);
    });
    if (!is_catalog_sound || !are_lists_sound) return std::nullopt;
    return RunSet(std::move(kept)).runs();
}

}  // namespace mailcarve
