#pragma once

#include <utility>

#include "tests/support/workshop.hpp"

namespace mailcarve::test {

/// Gives the last of an NTFS volume's states a Volume Shadow Copy of each earlier one, in free space from `start` on.
class ShadowBuilder {
public:
    static constexpr std::size_t block = 16384;
    static constexpr std::uint64_t first_time = 126'256'467'060'000'000;  ///< 2001-02-03 04:05:06; then one a day

    ShadowBuilder(const std::vector<std::string>& states, std::size_t start) : volume(states.back()), next_(start) {
        const std::size_t catalog_at = reserve();
        std::string catalog;
        for (std::size_t i = 0; i + 1 < states.size(); ++i) catalog += add_store(i, states[i], states[i + 1]);
        put_block(catalog_at, 2, catalog);
        volume.replace(0x1E00, 128, padded(header(1) + u64(0x1E00) + u64(0x1E00) + u64(0) + u64(catalog_at), 128));
    }

    std::string volume;
    std::vector<std::size_t> lists;  ///< where each store lists its blocks

private:
    static std::string u64(std::uint64_t value) { return little_endian(value, 8); }
    static std::string padded(std::string bytes, std::size_t size) {
        if (bytes.size() > size) throw std::length_error("too much for one block");
        bytes.resize(size);
        return bytes;
    }
    static std::string header(unsigned type) {
        return "\x6B\x87\x08\x38\x76\xC1\x48\x4E\xB7\xAE\x04\x04\x6E\x6C\xC7\x52" + little_endian(1, 4) +
               little_endian(type, 4);
    }

    std::size_t reserve() {
        if (volume.substr(next_, block) != std::string(block, 0)) throw std::length_error("no free space for stores");
        return std::exchange(next_, next_ + block);
    }

    std::size_t put_block(std::size_t at, unsigned type, const std::string& body) {
        const std::string start = header(type) + u64(0) + u64(at) + u64(0) + u64(type == 4 ? body.size() : 0);
        volume.replace(at, block, padded(padded(start, 128) + body, block));
        return at;
    }

    /// Gives its two entries of the catalog. Blocks are saved last first, so no carving can pass for reading the store.
    std::string add_store(std::size_t index, const std::string& before, const std::string& after) {
        const std::size_t store_at = put_block(reserve(), 4, std::string(68, 0));
        std::string list;
        for (std::size_t end = before.size(); end > 0; end -= block) {
            const std::size_t at = end - block;
            if (before.compare(at, block, after, at, block) == 0) continue;
            const std::size_t saved = reserve();
            volume.replace(saved, block, before, at, block);
            list += u64(at) + u64(saved - store_at) + u64(saved) + u64(0);
        }
        lists.push_back(put_block(reserve(), 3, list));
        const std::size_t ranges = put_block(reserve(), 5, "");
        const std::size_t bitmap = put_block(reserve(), 6, "");
        const std::string id = padded(u64(index + 1), 16);
        const std::uint64_t time = first_time + index * 864'000'000'000;
        return padded(u64(2) + u64(volume.size()) + id + u64(index + 1) + u64(0x40) + u64(time), 128) +
               padded(u64(3) + u64(lists.back()) + id + u64(store_at) + u64(ranges) + u64(bitmap), 128);
    }

    std::size_t next_;
};

}  // namespace mailcarve::test
