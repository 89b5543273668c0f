#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "engine/base/bytes.hpp"

namespace mailcarve {

/// One of a JPEG's Huffman tables.
class JpegCodes {
public:
    struct Code {
        /// 0 if there is no such code.
        std::uint8_t length = 0;
        /// The two halves of the symbol: zeros before a coefficient, and the bits of its value.
        std::uint8_t run = 0, size = 0;
        std::uint8_t length_with_value = 0;
    };

    /// Null if the 16 counts of codes by length are more than there is room for.
    static std::shared_ptr<const JpegCodes> from(Bytes counts, Bytes symbols);

    /// The code that the top bits open with.
    Code at(std::uint64_t bits) const {
        const Code code = short_[bits >> (64 - short_bits)];
        if (code.length != 0) return code;
        const std::size_t index = (bits >> 48) - first_long_;
        return index < long_.size() ? long_[index] : Code{};
    }

private:
    static constexpr unsigned short_bits = 10;

    std::array<Code, 1U << short_bits> short_{};
    /// By their first 16 bits, less `first_long_`.
    std::vector<Code> long_;
    std::size_t first_long_ = 0;
};

/// In zigzag order. Zeros, where a file has no table, switch the bounds on coefficients off.
using JpegQuantisers = std::array<std::uint16_t, 64>;

/// What does not change during a scan.
struct JpegScanPlan {
    struct Block {
        std::size_t component = 0;
        std::shared_ptr<const JpegCodes> dc, ac;
        JpegQuantisers quantisers{};
    };

    /// Those of one MCU.
    std::vector<Block> blocks;
    std::uint64_t mcus = 0;
    /// MCUs from one restart marker to the next, or 0.
    std::uint64_t restart_interval = 0;

    /// A progressive scan has a band of the coefficients, and either their top bits or one more bit.
    bool is_progressive = false, is_refinement = false;
    unsigned first = 0, last = 63, low_bit = 0;
    /// Which of the frame's components the band is of.
    std::size_t frame_component = 0;
};

/// Which coefficients of each block of a component earlier scans have made non-zero. Copies share their pages.
class JpegHistory {
public:
    std::uint64_t at(std::uint64_t block) const {
        const std::size_t page = block / page_size;
        return page < pages_.size() && pages_[page] ? (*pages_[page])[block % page_size] : 0;
    }
    void set(std::uint64_t block, std::uint64_t non_zero);

private:
    static constexpr std::size_t page_size = 2048;
    using Page = std::array<std::uint64_t, page_size>;

    std::vector<std::shared_ptr<Page>> pages_;
};

/// Decodes the coefficients of a scan of 8-bit samples, only to see that they can be a picture's.
class JpegScan {
public:
    JpegScan(std::shared_ptr<const JpegScanPlan> plan, JpegHistory history);

    /// Takes coded bytes, without stuffing.
    void add(Bytes bytes) { coded_.insert(coded_.end(), bytes.begin(), bytes.end()); }
    /// Decodes the blocks that are wholly there. False if they are impossible, or more than the interval has.
    bool decode();
    bool is_interval_whole() const { return blocks_left_ == 0; }
    bool is_whole() const { return blocks_left_ == 0 && mcus_left_ == 0; }
    void begin_interval();
    JpegHistory& history() { return history_; }

private:
    template <bool is_progressive>
    bool decode_blocks(std::uint64_t length_in_bits, std::uint64_t& used);

    std::shared_ptr<const JpegScanPlan> plan_;
    Buffer coded_;
    /// Of the first byte of `coded_`.
    unsigned used_bits_ = 0;
    std::size_t next_block_ = 0;
    /// In this interval, and after it.
    std::uint64_t blocks_left_ = 0, mcus_left_ = 0;
    std::array<int, 4> dc_{};
    JpegHistory history_;
    /// `empty_bands_` counts the blocks to come that have no new coefficient in this band.
    std::uint64_t blocks_done_ = 0, empty_bands_ = 0;
};

}  // namespace mailcarve
