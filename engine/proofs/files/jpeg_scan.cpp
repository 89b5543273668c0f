#include "engine/proofs/files/jpeg_scan.hpp"

#include <endian.h>

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <cstring>
#include <utility>

namespace mailcarve {
namespace {

/// The transform keeps a block's energy, and 64 samples within 128 of grey have at most 1024 squared.
constexpr std::int64_t full_scale = 1024;
/// Room for inexact transforms, and for encoders that overshoot white to hide ringing.
constexpr std::int64_t most_dc = full_scale + 64, most_amplitude = full_scale * 13 / 10;
/// Some cameras write a few bytes more than their blocks need.
constexpr std::size_t most_spare_bytes = 8;
/// More than the longest block, with what the reader looks ahead.
constexpr std::size_t block_room = 64 * 4 + 32;

/// Reads bits from the top down. The bytes must be followed by `block_room` more.
class CodedBits {
public:
    CodedBits(const std::uint8_t* bytes, unsigned used) : start_(bytes), next_(bytes) {
        peek();
        drop(used);
    }

    /// At least 56 bits.
    std::uint64_t peek() {
        std::uint64_t word = 0;
        std::memcpy(&word, next_, sizeof word);
        bits_ |= be64toh(word) >> count_;
        next_ += (63 - count_) / 8;
        count_ |= 56;
        return bits_;
    }
    void drop(unsigned count) {
        bits_ <<= count;
        count_ -= count;
    }
    std::uint64_t used() const { return (next_ - start_) * 8 - count_; }

private:
    const std::uint8_t* start_;
    const std::uint8_t* next_;
    std::uint64_t bits_ = 0;
    unsigned count_ = 0;
};

struct Coefficient {
    std::int64_t magnitude;
    bool is_negative;
};

/// The value after `code`. A negative one is written as the complement of its magnitude.
inline Coefficient value_after(JpegCodes::Code code, std::uint64_t bits) {
    const std::uint64_t value = bits << code.length;
    const std::uint64_t complement = (value >> 63) - 1;
    return {static_cast<std::int64_t>((value ^ complement) >> 1 >> (63 - code.size)), complement != 0};
}

constexpr unsigned longest_run = 15;

/// The size of the block's DC coefficient, or more than `most_dc` if there is no such code.
/// Each coefficient counts a whole step less than it states, however the encoder rounded.
inline std::int64_t decode_dc(CodedBits& bits, const JpegScanPlan::Block& block, int& dc) {
    constexpr unsigned most_dc_bits = 11;
    const std::uint64_t ahead = bits.peek();
    const JpegCodes::Code code = block.dc->at(ahead);
    if (code.length == 0 || code.run != 0 || code.size > most_dc_bits) return most_dc + 1;
    const Coefficient change = value_after(code, ahead);
    bits.drop(code.length_with_value);
    dc = static_cast<std::int16_t>(dc + (change.is_negative ? -change.magnitude : change.magnitude));
    return std::max<std::int64_t>(std::abs(dc) - 1, 0) * block.quantisers[0];
}

inline bool decode_block(CodedBits& bits, const JpegScanPlan::Block& block, int& dc) {
    const std::int64_t level = decode_dc(bits, block, dc);
    if (level > most_dc) return false;
    const JpegCodes& codes = *block.ac;
    std::int64_t energy_left = most_amplitude * most_amplitude - level * level;
    for (unsigned index = 1; index < 64; ++index) {
        const std::uint64_t ahead = bits.peek();
        const JpegCodes::Code code = codes.at(ahead);
        bits.drop(code.length_with_value);
        index += code.run;
        if (code.size == 0) {
            if (code.run != longest_run) return code.length != 0;
            if (index > 63) return false;
            continue;
        }
        if (index > 63) return false;
        const std::int64_t amplitude = (value_after(code, ahead).magnitude - 1) * block.quantisers[index];
        energy_left -= amplitude * amplitude;
        if (energy_left < 0) return false;
    }
    return true;
}

/// What decoding a block of a progressive scan reads and changes.
struct Band {
    std::uint64_t non_zero = 0, empty_bands = 0;
};

/// Passes over the bit that a refinement adds to each non-zero coefficient from `first` to `last`.
inline void drop_corrections(CodedBits& bits, Band band, unsigned first, unsigned last) {
    const unsigned count = std::popcount(band.non_zero << (63 - last) >> (63 - last) >> first);
    for (const unsigned half : {count / 2, count - count / 2}) {
        bits.peek();
        bits.drop(half);
    }
}

inline bool decode_band(CodedBits& bits, const JpegScanPlan& plan, Band& band) {
    const JpegCodes& codes = *plan.blocks.front().ac;
    unsigned index = plan.first;
    for (; band.empty_bands == 0 && index <= plan.last; ++index) {
        const JpegCodes::Code code = codes.at(bits.peek());
        if (code.length == 0 || (plan.is_refinement && code.size > 1)) return false;
        bits.drop(code.length_with_value);
        if (code.size == 0 && code.run != longest_run) {
            band.empty_bands = (1U << code.run) + (bits.peek() >> 1 >> (63 - code.run));
            bits.drop(code.run);
            break;
        }
        if (plan.is_refinement) {
            // The run counts only coefficients that are still zero.
            std::uint64_t zeros = ~band.non_zero >> index << index;
            for (unsigned passed = 0; passed < code.run; ++passed) zeros &= zeros - 1;
            const unsigned next = std::countr_zero(zeros);
            if (next <= plan.last) drop_corrections(bits, band, index, next);
            index = next;
        } else {
            index += code.run;
        }
        if (index > plan.last) return false;
        if (code.size != 0) band.non_zero |= std::uint64_t{1} << index;
    }
    if (band.empty_bands == 0) return true;
    if (plan.is_refinement) drop_corrections(bits, band, index, plan.last);
    --band.empty_bands;
    return true;
}

inline bool decode_progressive(CodedBits& bits, const JpegScanPlan& plan, const JpegScanPlan::Block& block, int& dc,
                               Band& band) {
    if (plan.first > 0) return decode_band(bits, plan, band);
    if (!plan.is_refinement) return decode_dc(bits, block, dc) << plan.low_bit <= most_dc;
    bits.peek();
    bits.drop(1);
    return true;
}

}  // namespace

void JpegHistory::set(std::uint64_t block, std::uint64_t non_zero) {
    if (at(block) == non_zero) return;
    pages_.resize(std::max(pages_.size(), block / page_size + 1));
    std::shared_ptr<Page>& page = pages_[block / page_size];
    if (page.use_count() != 1) page = page ? std::make_shared<Page>(*page) : std::make_shared<Page>();
    (*page)[block % page_size] = non_zero;
}

std::shared_ptr<const JpegCodes> JpegCodes::from(Bytes counts, Bytes symbols) {
    auto codes = std::make_shared<JpegCodes>();
    std::size_t first = 0, index = 0;
    for (unsigned length = 1; length <= counts.size(); ++length) {
        const std::size_t width = 1U << (16 - length);
        for (const std::uint8_t symbol : slice(symbols, index, counts[length - 1])) {
            if (first + width > 1U << 16) return nullptr;
            const Code code{static_cast<std::uint8_t>(length), static_cast<std::uint8_t>(symbol >> 4),
                            static_cast<std::uint8_t>(symbol & 15), static_cast<std::uint8_t>(length + (symbol & 15))};
            if (length <= short_bits) {
                std::fill_n(&codes->short_[first >> (16 - short_bits)], width >> (16 - short_bits), code);
                codes->first_long_ = first + width;
            } else {
                codes->long_.insert(codes->long_.end(), width, code);
            }
            first += width;
        }
        index += counts[length - 1];
    }
    return codes;
}

JpegScan::JpegScan(std::shared_ptr<const JpegScanPlan> plan, JpegHistory history)
    : plan_(std::move(plan)), mcus_left_(plan_->mcus), history_(std::move(history)) {
    begin_interval();
}

void JpegScan::begin_interval() {
    const std::uint64_t mcus = plan_->restart_interval ? std::min(plan_->restart_interval, mcus_left_) : mcus_left_;
    mcus_left_ -= mcus;
    blocks_left_ = mcus * plan_->blocks.size();
    coded_.clear();
    used_bits_ = 0;
    dc_ = {};
}

template <bool is_progressive>
bool JpegScan::decode_blocks(std::uint64_t length_in_bits, std::uint64_t& used) {
    constexpr unsigned longest_code = 16;
    CodedBits bits(coded_.data(), used_bits_);
    for (; blocks_left_ > 0; --blocks_left_) {
        const JpegScanPlan::Block& block = plan_->blocks[next_block_];
        int dc = dc_[block.component];
        Band band{is_progressive ? history_.at(blocks_done_) : 0, empty_bands_};
        const bool is_sound =
            is_progressive ? decode_progressive(bits, *plan_, block, dc, band) : decode_block(bits, block, dc);
        // A block that reaches into the bytes to come is decoded again when they have.
        if (bits.used() + (is_sound ? 0 : longest_code) > length_in_bits) break;
        if (!is_sound || band.empty_bands >= blocks_left_) return false;
        used = bits.used();
        dc_[block.component] = dc;
        if (++next_block_ == plan_->blocks.size()) next_block_ = 0;
        if constexpr (is_progressive) {
            history_.set(blocks_done_++, band.non_zero);
            empty_bands_ = band.empty_bands;
        }
    }
    return true;
}

bool JpegScan::decode() {
    const std::size_t length = coded_.size();
    coded_.resize(length + block_room);
    std::uint64_t used = used_bits_;
    if (!(plan_->is_progressive ? decode_blocks<true>(length * 8, used) : decode_blocks<false>(length * 8, used)))
        return false;
    coded_.resize(length);
    coded_.erase(coded_.begin(), coded_.begin() + used / 8);
    used_bits_ = used % 8;
    return blocks_left_ > 0 || coded_.size() <= most_spare_bytes + (used_bits_ != 0);
}

}  // namespace mailcarve
