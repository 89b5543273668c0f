#include "engine/layers/files/lznt1.hpp"

#include <bit>

namespace mailcarve {
namespace {

std::size_t body_length(std::uint16_t header) { return (header & 0x0FFF) + 1; }

bool decompress_chunk(Bytes packed, std::span<std::uint8_t> out) {
    std::size_t written = 0;
    for (std::size_t at = 0; at < packed.size();) {
        const std::uint8_t is_reference = packed[at++];
        for (unsigned bit = 0; bit < 8 && at < packed.size(); ++bit) {
            if (written == out.size()) return true;
            if ((is_reference >> bit & 1) == 0) {
                out[written++] = packed[at++];
                continue;
            }
            if (written == 0 || packed.size() - at < 2) return false;
            const unsigned token = packed[at] | packed[at + 1] << 8;
            at += 2;
            // The distance gets as many of the 16 bits as it could need here, and at least 4.
            const unsigned length_bits = 16 - std::max<unsigned>(4, std::bit_width(written - 1));
            const std::size_t distance = (token >> length_bits) + 1;
            const std::size_t length = (token & ((1U << length_bits) - 1)) + 3;
            if (distance > written || length > out.size() - written) return false;
            for (const std::size_t end = written + length; written < end; ++written) {
                out[written] = out[written - distance];
            }
        }
    }
    return true;
}

}  // namespace

bool decompress_lznt1(Bytes packed, std::span<std::uint8_t> out) {
    std::ranges::fill(out, 0);
    while (!out.empty()) {
        const std::uint16_t header = FieldReader(packed, ByteOrder::little).u16(0);
        if (header == 0) break;
        const std::size_t length = body_length(header);
        const Bytes body = slice(packed, 2, length);
        const auto chunk = out.first(std::min<std::uint64_t>(out.size(), lznt1_chunk_size));
        if ((header & 0x8000) == 0) {
            std::ranges::copy(slice(body, 0, chunk.size()), chunk.begin());
        } else if (!decompress_chunk(body, chunk)) {
            return false;
        }
        if (body.size() < length) return false;
        packed = packed.subspan(2 + length);
        out = out.subspan(chunk.size());
    }
    return true;
}

std::optional<Run> find_lznt1_chunks(Bytes packed, Run part) {
    std::uint64_t first = 0;
    std::uint64_t end = 0;
    for (std::uint64_t position = 0; position < part.end(); position += lznt1_chunk_size) {
        const std::uint16_t header = FieldReader(packed, ByteOrder::little).u16(end);
        if (position <= part.offset) first = end;
        end += 2 + body_length(header);
        if (header == 0 || end > packed.size()) return std::nullopt;
    }
    return run_between(first, end);
}

}  // namespace mailcarve
