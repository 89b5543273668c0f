// Compressed files: one or more streams, end to end, that give one file.
#include <fmt/core.h>

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/layers/archives/decoding.hpp"
#include "engine/layers/archives/unpackers.hpp"
#include "engine/layers/spool.hpp"

namespace mailcarve {
namespace {

using namespace archives;
using namespace std::string_view_literals;

struct Format {
    std::string_view kind;  ///< also the name of its tool
    std::string_view what;
    Codec codec;
    std::string_view magic;
};

constexpr Format gzip{"gzip", "a gzip file", Codec::deflate, "\x1F\x8B\x08"};
constexpr Format bzip2{"bzip2", "a bzip2 file", Codec::bzip2, "BZh"};
constexpr Format xz{"xz", "an xz file", Codec::xz, "\xFD\x37zXZ\0"sv};
constexpr Format zstd{"zstd", "a zstd file", Codec::zstd, "\x28\xB5\x2F\xFD"};

struct GzipHeader {
    std::string name;
    std::uint32_t time = 0;
    std::uint64_t end = 0;
};

GzipHeader read_gzip_header(const ByteSource& bytes, std::uint64_t at) {
    constexpr unsigned has_sum = 2, has_extra = 4, has_name = 8, has_comment = 16;
    const Buffer start = bytes.read({at, 12});
    const FieldReader fields(start, ByteOrder::little);
    const unsigned flags = fields.u8(3);
    GzipHeader header{.time = fields.u32(4), .end = at + 10 + ((flags & has_extra) != 0 ? 2 + fields.u16(10) : 0)};
    const auto take_text = [&] {
        Buffer text = bytes.read({header.end, sector_size});
        if (std::ranges::count(text, 0) == 0) text = bytes.read({header.end, 64 * kibibyte});
        text.erase(std::ranges::find(text, 0), text.end());
        header.end += text.size() + 1;
        return std::string(as_text(text));
    };
    if ((flags & has_name) != 0) header.name = take_text();
    if ((flags & has_comment) != 0) take_text();
    header.end = std::min(bytes.size(), header.end + ((flags & has_sum) != 0 ? 2 : 0));
    return header;
}

/// Most gzip files are one small stream, whose sums are then their last bytes.
std::optional<Decoded> inflate_only_stream(const Packed& packed, std::uint64_t at) {
    const std::uint64_t end = std::max(packed.bytes.size(), at + 8) - 8;
    const Buffer trailer = packed.bytes.read({end, 8});
    const FieldReader fields(trailer, ByteOrder::little);
    return inflate_at_once(packed, run_between(at, end), fields.u32(4), fields.u32(0));
}

/// A stream, and where its trailer ends.
std::pair<Decoded, std::uint64_t> decode_stream(const Format& format, const Packed& packed, std::uint64_t at) {
    const bool is_gzip = format.codec == Codec::deflate;
    const bool may_be_alone = is_gzip && at == 0 && !packed.is_carved;
    if (is_gzip) at = read_gzip_header(packed.bytes, at).end;
    const std::optional<Decoded> small = may_be_alone ? inflate_only_stream(packed, at) : std::nullopt;
    Decoded decoded = small ? *small : decode(format.codec, packed, run_between(at, packed.bytes.size()), at);
    if (!is_gzip || decoded.ending != Ending::whole) return {decoded, decoded.input.end()};
    const Buffer trailer = packed.bytes.read({decoded.input.end(), 8});
    const FieldReader fields(trailer, ByteOrder::little);
    decoded.has_own_sum = true;
    if (!fields.has(0, 4)) {
        decoded.ending = Ending::cut;
    } else if (fields.u32(0) != decoded.crc) {
        decoded.ending = Ending::wrong_sum;
    }
    return {decoded, decoded.input.end() + trailer.size()};
}

bool starts_stream(const Format& format, const ByteSource& bytes, std::uint64_t at) {
    const Buffer start = bytes.read({at, 8});
    const bool is_skippable = FieldReader(start, ByteOrder::little).u32(0) >> 4 == 0x184D2A5;
    return as_text(start).starts_with(format.magic) || (format.codec == Codec::zstd && is_skippable);
}

std::string without_suffix(const std::string& name) {
    for (const std::string_view suffix : {".tgz", ".taz", ".tbz", ".tbz2", ".tb2", ".txz", ".tzst"}) {
        if (ends_with_ignoring_case(name, suffix)) return name.substr(0, name.size() - suffix.size()) + ".tar";
    }
    for (const std::string_view suffix : {".gz", ".gzip", ".z", ".bz2", ".bz", ".xz", ".zst", ".zstd"}) {
        if (name.size() > suffix.size() && ends_with_ignoring_case(name, suffix))
            return name.substr(0, name.size() - suffix.size());
    }
    return name;
}

Member new_member(const Format& format, const Packed& packed) {
    const GzipHeader header = format.codec == Codec::deflate ? read_gzip_header(packed.bytes, 0) : GzipHeader();
    const std::string stored_name = header.name.substr(header.name.find_last_of("/\\") + 1);
    return {.layer = {.kind = std::string(format.kind),
                      .name = stored_name.empty() ? without_suffix(packed.name()) : stored_name},
            .times = {.modified = utc_time(header.time)},
            .spooled_at = packed.spool.begin_member(),
            .checksum = Checksum::matches};
}

Contents unpack_streams(const Format& format, const Packed& packed) {
    const std::uint64_t size = packed.bytes.size();
    Contents contents;
    Member member = new_member(format, packed);
    for (std::uint64_t at = 0;;) {
        auto [stream, end] = decode_stream(format, packed, at);
        const std::uint64_t before = member.size;
        member.size += stream.size;
        member.layer.runs = {{0, end}};
        // In free space, only a checksum shows that no other data has taken the place of some.
        if (stream.ending == Ending::whole && !stream.has_own_sum) {
            member.checksum = Checksum::absent;
            if (packed.is_carved && !member.doubtful_from) member.doubtful_from = before;
        }
        if (stream.ending != Ending::whole) {
            // gzip's magic is short, and is looked for at every offset.
            if (format.codec == Codec::deflate && member.size == 0 && stream.ending == Ending::damaged)
                throw Error("it is damaged at its start");
            const std::optional<std::uint64_t> doubt = doubt_in(stream, format.codec, packed);
            if (doubt && !member.doubtful_from) member.doubtful_from = before + *doubt;
            member.is_cut = stream.ending != Ending::wrong_sum;
            member.layer.parameters["fails"] = "yes";
            stream.size = member.size;
            if (member.is_cut || member.checksum != Checksum::fails) {
                contents.unread.push_back(failure_row(
                    stream, packed, {{}, run_between(at, member.is_cut ? size : end), member.layer.kind}, format.what));
            }
            member.checksum = member.is_cut ? Checksum::absent : Checksum::fails;
            if (member.is_cut || packed.is_carved) break;
        }
        at = packed.is_carved ? end : after_zeros(packed.bytes, end);
        if (at < size && (at == end || format.codec == Codec::xz) && starts_stream(format, packed.bytes, at)) continue;
        if (at < size && !packed.is_carved) {
            contents.unread.push_back(
                {{},
                 run_between(at, size),
                 member.layer.kind,
                 fmt::format("other data after the end of {}; it is only carved raw", format.what)});
        }
        break;
    }
    contents.members.push_back(std::move(member));
    return contents;
}

std::string describe(const Layer& layer) { return "decompress with " + layer.kind; }

std::vector<std::string> commands(const Layer& layer, const CommandFiles& files) {
    return {fmt::format("{} -dc{} < {} > {}{}", layer.kind, layer.kind == "zstd" ? " --long=31" : "", files.packed,
                        files.out, layer.parameters.contains("fails") ? " || true" : "")};
}

template <const Format& format>
constexpr Unpacker unpacker_of() {
    return {.kind = format.kind,
            .unpack = [](const Packed& packed) { return unpack_streams(format, packed); },
            .describe = describe,
            .commands = commands,
            .carves = true};
}

}  // namespace

const Unpacker gzip_unpacker = unpacker_of<gzip>();
const Unpacker bzip2_unpacker = unpacker_of<bzip2>();
const Unpacker xz_unpacker = unpacker_of<xz>();
const Unpacker zstd_unpacker = unpacker_of<zstd>();

}  // namespace mailcarve
