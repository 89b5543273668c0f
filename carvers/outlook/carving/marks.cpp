#include "carvers/outlook/carving/marks.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "carvers/outlook/pst/header.hpp"
#include "engine/base/parallel.hpp"

namespace mailcarve::outlook {
namespace {

using pst::Variant;

/// The pass tests no larger block, which bounds what a false trailer costs there.
constexpr std::uint32_t largest_sighted = 2048;

constexpr std::uint32_t u16_at(const std::uint8_t* at) { return at[0] | static_cast<std::uint32_t>(at[1]) << 8; }
constexpr std::uint32_t u32_at(const std::uint8_t* at) { return u16_at(at) | u16_at(at + 2) << 16; }

/// Tables of small numbers look like trailers, but for their CRCs.
constexpr bool is_small(std::uint32_t crc, unsigned bits) { return crc + (1U << bits) < 2U << bits; }

constexpr bool is_page_type(std::uint32_t twice) { return twice >> 8 == (twice & 0xFF) && twice - 0x8080 <= 0x0606; }

/// A few comparisons that nearly all other data fails. `end` is just past the trailer.
template <Variant variant>
bool may_be_trailer(const std::uint8_t* end, std::uint32_t largest) {
    const std::uint8_t* at = end - pst::geometry_of(variant).trailer_size;
    const bool has_id = variant == Variant::ansi ? u32_at(at + 4) < 1U << 30 : u32_at(at + 12) < 1U << 12;
    const std::uint32_t first = u16_at(at);
    return has_id && (first - 1 < largest || is_page_type(first));
}

template <Variant variant>
bool is_worth_a_crc(const std::uint8_t* end) {
    const std::uint8_t* crc = end - pst::geometry_of(variant).trailer_size + (variant == Variant::ansi ? 8 : 4);
    return may_be_trailer<variant>(end, largest_sighted) && !is_small(u32_at(crc), 24);
}

bool may_be_trailer(const std::uint8_t* end, Variant variant) {
    if (variant == Variant::ansi) return may_be_trailer<Variant::ansi>(end, 8192);
    return variant == Variant::unicode ? may_be_trailer<Variant::unicode>(end, 8192)
                                       : may_be_trailer<Variant::unicode_4k>(end, 65535);
}

bool crc_holds(const Mark& mark, Bytes bytes) {
    return mark.length <= bytes.size() && pst::crc_of(bytes.last(mark.length).first(mark.size)) == mark.crc;
}

/// These read the trailer that `bytes` end with, and do not test it.
std::optional<Mark> block_mark(Bytes bytes, std::uint64_t end, Variant variant) {
    const auto trailer = pst::block_trailer(bytes, variant);
    if (!trailer) return std::nullopt;
    const unsigned length = pst::geometry_of(variant).block_length(trailer->size);
    return Mark{end, trailer->id, trailer->crc, length, trailer->size, trailer->signature, PieceKind::block, variant};
}

/// The maps of free space count too: they tell where their clusters lay.
std::optional<Mark> page_mark(Bytes bytes, std::uint64_t end, Variant variant) {
    const pst::Geometry geometry = pst::geometry_of(variant);
    const FieldReader fields(bytes.last(geometry.trailer_size), ByteOrder::little);
    if (end % sector_size != 0 || !is_page_type(fields.u16(0))) return std::nullopt;
    const bool is_ansi = variant == Variant::ansi;
    return Mark{.end = end,
                .id = is_ansi ? fields.u32(4) : fields.u64(8),
                .crc = fields.u32(is_ansi ? 8 : 4),
                .length = geometry.page_size,
                .size = static_cast<std::uint16_t>(geometry.page_size - geometry.trailer_size),
                .signature = fields.u16(2),
                .kind = fields.u8(0) <= 0x81 ? PieceKind::tree_page : PieceKind::other_page,
                .variant = variant};
}

std::optional<Mark> header_mark(Bytes bytes, std::uint64_t offset) {
    const auto header = pst::read_header(slice(bytes, 0, pst::header_size));
    if (!header) return std::nullopt;
    return Mark{.end = offset + sector_size,
                .length = sector_size,
                .kind = PieceKind::header,
                .variant = header->variant,
                .is_whole = true};
}

bool opens_as_header(const std::uint8_t* at) { return u32_at(at) == 0x4E444221; }

void sight_trailer(Bytes bytes, std::uint64_t end, Variant variant, const std::function<void(const Mark&)>& found) {
    std::optional<Mark> mark = page_mark(bytes, end, variant);
    if (!mark) mark = block_mark(bytes, end, variant);
    if (!mark || !crc_holds(*mark, bytes)) return;
    mark->is_whole = true;
    found(*mark);
}

/// By variant: an id beyond which a trailer whose CRC fails is taken for chance.
using IdLimits = std::map<Variant, std::uint64_t>;

IdLimits limits_from_sightings(const StoreSpace& space) {
    IdLimits limits;
    BufferedReader reader(space.source, 4 * Hit::reach);
    for (const std::uint64_t offset : space.sightings) {
        const Run sector{offset - offset % sector_size, sector_size};
        const Run window =
            run_between(sector.offset - std::min<std::uint64_t>(sector.offset, Hit::reach), sector.end() + sector_size);
        sight_pieces(reader.view(window), window.offset, sector, [&](const Mark& mark) {
            std::uint64_t& limit = limits[mark.variant];
            limit = std::max({limit, std::uint64_t{1} << 20, mark.kind == PieceKind::other_page ? 0 : 16 * mark.id});
        });
    }
    return limits;
}

/// Adds the marks that end in `owned`. `window` starts at `origin`, and reaches back as far as open bytes do.
void sweep(Bytes window, std::uint64_t origin, Run owned, Variant variant, std::uint64_t id_limit,
           std::vector<Mark>& marks) {
    const unsigned step = pst::geometry_of(variant).alignment;
    // Only a sector's first trailer can have lost its block to a break between sectors. One more allows for chance.
    constexpr unsigned most_broken_in_sector = 2;
    unsigned broken = 0;
    for (std::uint64_t end = (owned.offset + step - 1) / step * step + step; end <= owned.end(); end += step) {
        const Bytes before = window.first(end - origin);
        if (end % sector_size == step % sector_size) broken = 0;
        if (end % sector_size == 0 && before.size() >= sector_size &&
            opens_as_header(before.last(sector_size).data())) {
            const auto header = header_mark(slice(window, before.size() - sector_size), end - sector_size);
            if (header && header->variant == variant) marks.push_back(*header);
        }
        if (!may_be_trailer(before.data() + before.size(), variant)) continue;
        std::optional<Mark> mark = page_mark(before, end, variant);
        if (mark) mark->is_whole = crc_holds(*mark, before);
        // In a store of 4 KiB pages, a block's size can look like a page's type.
        if (auto block = mark && mark->is_whole ? std::nullopt : block_mark(before, end, variant)) {
            block->is_whole = crc_holds(*block, before);
            if (!mark || block->is_whole) mark = block;
        }
        if (!mark) continue;
        if (mark->is_whole || (mark->id <= id_limit && !is_small(mark->crc, 12) && ++broken <= most_broken_in_sector))
            marks.push_back(*mark);
    }
}

/// Zeros have the CRC 0, so such a piece counts only where the piece before it bears out its signature. What lies
/// within a whole block is part of an attachment.
void drop_false_marks(std::vector<Mark>& marks) {
    std::size_t kept = 0;
    for (const Mark& mark : marks) {
        const bool is_blank = mark.crc == 0 && mark.kind != PieceKind::header;
        const bool follows = is_blank && kept > 0 && marks[kept - 1].end + mark.length == mark.end &&
                             can_lie_apart(marks[kept - 1], mark, mark.length);
        if (is_blank && !follows) continue;
        while (mark.is_whole && kept > 0 && marks[kept - 1].end > mark.run().offset) --kept;
        marks[kept++] = mark;
    }
    marks.resize(kept);
}

}  // namespace

void sight_pieces(Bytes window, std::uint64_t origin, Run owned, const std::function<void(const Mark&)>& found) {
    const std::uint64_t last = std::min(owned.end() + sector_size - 1, origin + window.size());
    for (std::uint64_t end = (owned.offset + 2 * sector_size - 1) / sector_size * sector_size; end <= last;
         end += sector_size) {
        const Bytes before = window.first(end - origin);
        const std::uint8_t* past = before.data() + before.size();
        // Nothing else has touched the ends of sectors, and waiting for them would be most of the cost.
        if (end + 8 * sector_size <= last) __builtin_prefetch(past + 8 * sector_size - 1);
        if (is_worth_a_crc<Variant::unicode>(past)) sight_trailer(before, end, Variant::unicode, found);
        if (is_worth_a_crc<Variant::ansi>(past)) sight_trailer(before, end, Variant::ansi, found);
        if (is_worth_a_crc<Variant::unicode_4k>(past)) sight_trailer(before, end, Variant::unicode_4k, found);
        if (!opens_as_header(past - sector_size)) continue;
        if (const auto header = header_mark(slice(window, before.size() - sector_size), end - sector_size))
            found(*header);
    }
}

std::vector<std::vector<Mark>> find_marks(const StoreSpace& space) {
    const IdLimits limits = limits_from_sightings(space);
    if (limits.empty()) return {};
    const std::vector<Chunk> chunks = chunks_of(space.open, 64 * kibibyte);
    std::vector<std::vector<Mark>> found(chunks.size());
    for_each_parallel(chunks.size(), space.threads, 1, [&](std::size_t number, unsigned /*worker*/) {
        const auto& [owned, from] = chunks[number];
        const Buffer window = space.source.read(run_between(from, owned.end() + sector_size));
        for (const auto& [variant, limit] : limits)
            sweep(window, from, intersection(owned, {from, window.size()}), variant, limit, found[number]);
    });
    std::vector<std::vector<Mark>> by_variant;
    for (const auto& [variant, limit] : limits) {
        std::vector<Mark>& marks = by_variant.emplace_back();
        for (const std::vector<Mark>& some : found) {
            for (const Mark& mark : some) {
                if (mark.variant == variant) marks.push_back(mark);
            }
        }
        drop_false_marks(marks);
    }
    return by_variant;
}

std::vector<Chunk> chunks_of(const RunSet& set, std::uint64_t reach) {
    constexpr std::uint64_t size = 2 * mebibyte;
    std::vector<Chunk> chunks;
    for (const Run& run : set.runs()) {
        for (std::uint64_t at = run.offset; at < run.end(); at = chunks.back().owned.end()) {
            chunks.push_back(
                {intersection(run_between(at, at - at % size + size), run), at - std::min(reach, at - run.offset)});
        }
    }
    return chunks;
}

bool can_lie_apart(const Mark& earlier, const Mark& later, std::uint64_t distance) {
    for (std::uint32_t low = (earlier.end - earlier.length) % sector_size; low < 0x10000; low += sector_size) {
        const std::uint64_t start = possible_offset(earlier, low) + distance + earlier.length - later.length;
        if (pst::signature_of(start, later.id) == later.signature) return true;
    }
    return false;
}

}  // namespace mailcarve::outlook
