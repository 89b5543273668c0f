#include "engine/volumes/appearance.hpp"

#include <array>

namespace mailcarve {
namespace {

constexpr std::uint64_t most_samples = 1024;
constexpr std::uint64_t random_sample = 4 * kibibyte;

bool is_blank(Bytes bytes) {
    for (; !bytes.empty(); bytes = slice(bytes, sector_size)) {
        const Bytes sector = slice(bytes, 0, sector_size);
        if (!std::ranges::equal(sector.first(sector.size() - 1), sector.subspan(1))) return false;
    }
    return true;
}

/// Pearson's test of the counts of the 256 values. Random bytes give 255, give or take 23.
bool is_random(Bytes bytes) {
    constexpr std::uint64_t highest_chi_square = 420;
    std::array<std::uint64_t, 256> counts{};
    for (const std::uint8_t byte : bytes) ++counts[byte];
    std::uint64_t squares = 0;
    for (const std::uint64_t count : counts) squares += count * count;
    return counts.size() * squares < (highest_chi_square + bytes.size()) * bytes.size();
}

bool all_samples(const ByteSource& disk, Run extent, std::uint64_t size, bool (*holds)(Bytes)) {
    const std::uint64_t step = std::max(size, extent.length / most_samples / size * size);
    for (std::uint64_t at = extent.offset; at < extent.end(); at += step) {
        if (!holds(disk.read(intersection({at, size}, extent)))) return false;
    }
    return true;
}

}  // namespace

bool looks_blank(const ByteSource& disk, Run extent) { return all_samples(disk, extent, 64 * kibibyte, is_blank); }

bool looks_random(const ByteSource& disk, Run extent) {
    return extent.length >= random_sample && is_random(disk.read({extent.offset, random_sample})) &&
           is_random(disk.read({extent.end() - random_sample, random_sample})) &&
           all_samples(disk, extent, random_sample, [](Bytes bytes) { return is_random(bytes) || is_blank(bytes); });
}

}  // namespace mailcarve
