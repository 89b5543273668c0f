#include "engine/layers/archives/deflate_blocks.hpp"

#include <array>
#include <functional>
#include <optional>
#include <queue>

// The format is that of RFC 1951. zlib does not show a block's symbols.
namespace mailcarve::archives {
namespace {

constexpr unsigned longest_code = 15, end_of_block = 256, last_length = 285;

class Bits {
public:
    Bits(const ByteSource& bytes, Run run) : reader_(bytes, 64 * kibibyte), rest_(run) {}

    /// Zeros past the end.
    unsigned take(unsigned count) {
        for (; count_ < count; count_ += 8) held_ |= next_byte() << count_;
        const unsigned value = held_ & ((1U << count) - 1);
        held_ >>= count;
        count_ -= count;
        return value;
    }
    void skip_to_byte() { take(count_); }
    bool has_ended() const { return has_ended_; }

private:
    unsigned next_byte() {
        if (window_.empty()) {
            window_ = reader_.view({rest_.offset, std::min(rest_.length, 64 * kibibyte)});
            rest_ = run_between(rest_.offset + window_.size(), rest_.end());
        }
        has_ended_ = window_.empty();
        if (has_ended_) return 0;
        const unsigned byte = window_.front();
        window_ = window_.subspan(1);
        return byte;
    }

    BufferedReader reader_;
    Run rest_;
    Bytes window_;
    unsigned held_ = 0, count_ = 0;
    bool has_ended_ = false;
};

/// A Huffman code that counts the symbols it reads.
class Code {
public:
    explicit Code(Bytes lengths) : lengths_(lengths.begin(), lengths.end()), uses_(lengths.size()) {
        for (unsigned length = 1; length <= longest_code; ++length) {
            for (unsigned symbol = 0; symbol < lengths.size(); ++symbol) {
                if (lengths[symbol] != length) continue;
                symbols_.push_back(symbol);
                ++of_length_[length];
            }
        }
    }

    std::optional<unsigned> read(Bits& bits) {
        for (unsigned length = 1, code = 0, before = 0; length <= longest_code; ++length) {
            code = code << 1 | bits.take(1);
            if (bits.has_ended()) break;
            if (code < of_length_[length]) {
                ++uses_[symbols_[before + code]];
                return symbols_[before + code];
            }
            code -= of_length_[length];
            before += of_length_[length];
        }
        return std::nullopt;
    }

    /// Whether it is the code that a packer would make for what was read.
    bool fits_its_uses() const {
        // A packer pads a code that has fewer than two symbols.
        if (symbols_.size() <= 2) return true;
        std::uint64_t cost = 0, rarest_shorter = UINT64_MAX, rarest = UINT64_MAX;
        unsigned length = 0;
        for (const unsigned symbol : symbols_) {
            if (lengths_[symbol] != length) rarest_shorter = rarest;
            length = lengths_[symbol];
            if (uses_[symbol] == 0 || uses_[symbol] > rarest_shorter) return false;
            rarest = std::min(rarest, uses_[symbol]);
            cost += uses_[symbol] * length;
        }
        // Packers differ in how they shorten codes that would be too long.
        const auto [least_cost, depth] = best_code();
        return cost == least_cost || depth > length;
    }

private:
    using Tree = std::pair<std::uint64_t, unsigned>;  // uses and depth

    /// The bits that Huffman's code would take, and its longest length.
    Tree best_code() const {
        std::priority_queue<Tree, std::vector<Tree>, std::greater<>> trees;
        for (const unsigned symbol : symbols_) trees.emplace(uses_[symbol], 0);
        std::uint64_t cost = 0;
        while (trees.size() > 1) {
            const Tree first = trees.top();
            trees.pop();
            const Tree joined{first.first + trees.top().first, std::max(first.second, trees.top().second) + 1};
            trees.pop();
            trees.push(joined);
            cost += joined.first;
        }
        return {cost, trees.top().second};
    }

    Buffer lengths_;
    std::vector<std::uint64_t> uses_;
    std::vector<unsigned> symbols_;  // in the order of their codes
    std::array<unsigned, longest_code + 1> of_length_{};
};

/// Each of these gives the size of a block's output, or nothing if the block is faulty.
std::optional<std::uint64_t> read_symbols(Bits& bits, Code& literals, Code& distances) {
    std::uint64_t size = 0;
    while (const std::optional<unsigned> symbol = literals.read(bits)) {
        if (*symbol == end_of_block) return size;
        if (*symbol < end_of_block) {
            ++size;
            continue;
        }
        const unsigned step = *symbol - end_of_block - 1;
        if (*symbol >= last_length) {
            size += 258;
        } else {
            size += 3 + (step < 8 ? step : ((4 + step % 4) << (step / 4 - 1)) + bits.take(step / 4 - 1));
        }
        const std::optional<unsigned> distance = distances.read(bits);
        if (!distance || *symbol > last_length) break;
        if (*distance >= 4) bits.take(*distance / 2 - 1);
    }
    return std::nullopt;
}

std::optional<std::uint64_t> read_stored_block(Bits& bits) {
    bits.skip_to_byte();
    const unsigned size = bits.take(16);
    if ((size ^ bits.take(16)) != 0xFFFF) return std::nullopt;
    for (unsigned i = 0; i < size; ++i) bits.take(8);
    return size;
}

std::optional<std::uint64_t> read_fixed_block(Bits& bits) {
    Buffer lengths(144, 8);
    lengths.resize(256, 9);
    lengths.resize(280, 7);
    lengths.resize(288, 8);
    Code literals(lengths), distances(Buffer(30, 5));
    return read_symbols(bits, literals, distances);
}

std::optional<std::uint64_t> read_dynamic_block(Bits& bits) {
    constexpr std::array<std::uint8_t, 19> order{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15};
    const unsigned literal_count = 257 + bits.take(5);
    const unsigned count = literal_count + 1 + bits.take(5);
    Buffer lengths(order.size());
    for (const std::uint8_t symbol : std::span(order).first(4 + bits.take(4))) lengths[symbol] = bits.take(3);
    Code of_lengths(lengths);
    for (lengths.clear(); lengths.size() < count;) {
        const std::optional<unsigned> symbol = of_lengths.read(bits);
        if (!symbol || (*symbol == 16 && lengths.empty())) return std::nullopt;
        const std::uint8_t length = *symbol < 16 ? *symbol : *symbol == 16 ? lengths.back() : 0;
        const unsigned times = *symbol < 16 ? 1 : *symbol == 18 ? 11 + bits.take(7) : 3 + bits.take(*symbol - 14);
        lengths.insert(lengths.end(), times, length);
    }
    if (lengths.size() > count) return std::nullopt;
    Code literals(slice(lengths, 0, literal_count)), distances(slice(lengths, literal_count));
    const std::optional<std::uint64_t> size = read_symbols(bits, literals, distances);
    return size && literals.fits_its_uses() && distances.fits_its_uses() ? size : std::nullopt;
}

}  // namespace

std::uint64_t sound_start_of_deflate(const ByteSource& bytes, Run stream) {
    Bits bits(bytes, stream);
    std::uint64_t sound = 0;
    bool is_all_checked = true;
    for (bool is_last = false; !is_last;) {
        is_last = bits.take(1) != 0;
        const unsigned type = bits.take(2);
        const std::optional<std::uint64_t> size = type == 0   ? read_stored_block(bits)
                                                  : type == 1 ? read_fixed_block(bits)
                                                  : type == 2 ? read_dynamic_block(bits)
                                                              : std::nullopt;
        if (!size || bits.has_ended()) return sound;
        // The other types have no codes of their own to check.
        is_all_checked &= type == 2 || *size == 0;
        if (is_all_checked) sound += *size;
    }
    return 0;
}

}  // namespace mailcarve::archives
