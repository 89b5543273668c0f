#include "engine/proofs/files/jpeg_scan.hpp"

#include <endian.h>

#include <algorithm>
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

/// Each coefficient counts a whole step less than it states, however the encoder rounded.
inline bool decode_block(CodedBits& bits, const JpegScanPlan::Block& block, int& dc) {
    constexpr unsigned longest_run = 15, most_dc_bits = 11;
    std::uint64_t ahead = bits.peek();
    JpegCodes::Code code = block.dc->at(ahead);
    if (code.length == 0 || code.run != 0 || code.size > most_dc_bits) return false;
    const Coefficient change = value_after(code, ahead);
    bits.drop(code.length_with_value);
    dc = static_cast<std::int16_t>(dc + (change.is_negative ? -change.magnitude : change.magnitude));
    const std::int64_t level = std::max<std::int64_t>(std::abs(dc) - 1, 0) * block.quantisers[0];
    if (level > most_dc) return false;

    const JpegCodes& codes = *block.ac;
    std::int64_t energy_left = most_amplitude * most_amplitude - level * level;
    for (unsigned index = 1; index < 64; ++index) {
        ahead = bits.peek();
        code = codes.at(ahead);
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

}  // namespace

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

JpegScan::JpegScan(std::shared_ptr<const JpegScanPlan> plan) : plan_(std::move(plan)), mcus_left_(plan_->mcus) {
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

bool JpegScan::decode() {
    constexpr unsigned longest_code = 16;
    const std::size_t length = coded_.size();
    coded_.resize(length + block_room);
    CodedBits bits(coded_.data(), used_bits_);
    std::uint64_t used = used_bits_;
    while (blocks_left_ > 0) {
        const JpegScanPlan::Block& block = plan_->blocks[next_block_];
        int dc = dc_[block.component];
        const bool is_sound = decode_block(bits, block, dc);
        // A block that reaches into the bytes to come is decoded again when they have.
        if (bits.used() + (is_sound ? 0 : longest_code) > length * 8) break;
        if (!is_sound) return false;
        used = bits.used();
        dc_[block.component] = dc;
        if (++next_block_ == plan_->blocks.size()) next_block_ = 0;
        --blocks_left_;
    }
    coded_.resize(length);
    coded_.erase(coded_.begin(), coded_.begin() + used / 8);
    used_bits_ = used % 8;
    return blocks_left_ > 0 || coded_.size() <= most_spare_bytes + (used_bits_ != 0);
}

}  // namespace mailcarve
