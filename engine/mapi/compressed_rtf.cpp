#include "engine/mapi/compressed_rtf.hpp"

#include <libdeflate.h>

#include <array>

#include "engine/base/limits.hpp"

namespace mailcarve::mapi {
namespace {

constexpr std::string_view first_dictionary =
    R"({\rtf1\ansi\mac\deff0\deftab720{\fonttbl;}{\f0\fnil \froman \fswiss \fmodern \fscript \fdecor MS Sans Serif)"
    R"(SymbolArialTimes New RomanCourier{\colortbl\red0\green0\blue0)"
    "\r\n"
    R"(\par \pard\plain\f0\fs20\b\i\u\tab\tx)";
static_assert(first_dictionary.size() == 207);

/// Each bit of a control byte announces one byte, or a reference into the last 4096. Says whether the end was seen.
bool expand_rtf(Bytes data, std::string& out) {
    std::array<char, 4096> window{};
    std::ranges::copy(first_dictionary, window.begin());
    std::size_t next = first_dictionary.size();
    const auto put = [&](char c) {
        out += window[next] = c;
        next = (next + 1) % window.size();
    };
    for (std::size_t at = 0; at < data.size() && out.size() < limits::text_size;) {
        const unsigned control = data[at++];
        for (unsigned bit = 0; bit < 8 && at < data.size(); ++bit) {
            if ((control >> bit & 1) == 0) {
                put(static_cast<char>(data[at++]));
                continue;
            }
            if (at + 1 == data.size()) return false;
            const unsigned reference = data[at] << 8 | data[at + 1];
            at += 2;
            if (reference >> 4 == next) return true;
            for (unsigned i = 0; i < (reference & 0xF) + 2; ++i) put(window[((reference >> 4) + i) % window.size()]);
        }
    }
    return false;
}

}  // namespace

std::optional<UnpackedRtf> unpack_rtf(Bytes packed) {
    constexpr std::uint64_t header_size = 16, counted_in_header = 12;
    const FieldReader header(packed, ByteOrder::little);
    const std::string_view kind = as_text(slice(packed, 8, 4));
    if (!header.has(0, header_size) || (kind != "LZFu" && kind != "MELA")) return std::nullopt;
    const std::uint64_t stated = header.u32(0) - std::min<std::uint64_t>(header.u32(0), counted_in_header);
    UnpackedRtf unpacked;
    if (kind == "MELA") {
        unpacked.rtf = as_text(slice(packed, header_size, limits::text_size));
        // Writers disagree on whether the sizes of this kind count the header.
        unpacked.cut = unpacked.rtf.size() + counted_in_header < std::min<std::uint64_t>(stated, header.u32(4));
        return unpacked;
    }
    const Bytes data = slice(packed, header_size, stated);
    const bool ended = expand_rtf(data, unpacked.rtf);
    unpacked.cut = !ended && unpacked.rtf.size() < header.u32(4);
    unpacked.checksum_fails =
        data.size() == stated && !data.empty() && ~libdeflate_crc32(~0U, data.data(), data.size()) != header.u32(12);
    return unpacked;
}

}  // namespace mailcarve::mapi
