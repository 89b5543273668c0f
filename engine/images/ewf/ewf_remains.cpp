#include "engine/images/ewf/ewf_remains.hpp"

#include <libdeflate.h>

#include "engine/images/ewf/ewf_placing.hpp"
#include "engine/images/ewf/ewf_sections.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t largest_chunk = 64 * mebibyte;
constexpr std::uint64_t largest_media = std::uint64_t{1} << 60;
constexpr std::uint64_t largest_list = 16 * mebibyte;
constexpr std::uint64_t table_header_size = 24;
constexpr std::uint32_t offset_mask = 0x7FFFFFFF;  ///< the other bit marks a compressed chunk

struct Media {
    std::uint64_t size = 0;
    std::uint64_t chunk_size = 0;
    std::uint64_t bytes_per_sector = sector_size;
};

bool states_media(const EwfSection& section) {
    return section.type == "volume" || section.type == "disk" || section.type == "data";
}

/// Its size is 0 if the section is damaged.
Media parse_media(Bytes body) {
    const FieldReader fields(body, ByteOrder::little);
    const std::uint64_t chunk_size = std::uint64_t{fields.u32(8)} * fields.u32(12);
    if (body.size() < 28 || !has_ewf_checksum(body, body.size() - 4) || chunk_size < sector_size ||
        chunk_size > largest_chunk) {
        return {};
    }
    return {std::min(fields.u64(16), largest_media / fields.u32(12)) * fields.u32(12), chunk_size, fields.u32(12)};
}

/// Deflate packs at most 1032 bytes into one.
bool could_hold(std::uint64_t stored, std::uint64_t chunks, std::uint64_t chunk_size) {
    return chunks <= stored * 1032 / chunk_size + 1;
}

/// How much the chunk that `stored` starts with holds; `chunk_size` if it is damaged.
std::uint64_t unpacked_length(Bytes stored, std::uint64_t chunk_size) {
    Buffer chunk(chunk_size);
    if (const auto lengths = inflate_into(stored, chunk); lengths && lengths->unpacked > 0) return lengths->unpacked;
    std::uint32_t checksum = 1;
    for (std::uint64_t end = sector_size; end < chunk_size && end < stored.size(); end += sector_size) {
        checksum = libdeflate_adler32(checksum, &stored[end - sector_size], sector_size);
        if (checksum == FieldReader(stored, ByteOrder::little).u32(end)) return end;
    }
    return chunk_size;
}

/// Finds the chunks, in stretches that end wherever the chain of sections breaks.
class RemainsFinder {
public:
    EwfRemains find(std::size_t segments, const OpenSegment& open) && {
        unsigned previous = 0;
        for (segment_ = 0; segment_ < segments && !ended_; ++segment_) {
            const std::unique_ptr<ByteSource> file = open(segment_);
            const unsigned number = ewf_segment_number(*file);
            if (number != previous + 1) note_loss();
            previous = number;
            if (stretches().back().count == 0) stretches().back().opens_segment = number;
            const std::size_t stretch_count = stretches().size();
            const std::uint64_t before = stretches().back().count;
            read_segment(*file);
            if (!ended_ && stretches().size() == stretch_count) {
                found_.full_segments.push_back({number, stretches().back().count - before, file->size()});
            }
            found_.stored += file->size();
        }
        if (!ended_) note_loss();
        if (remains_.stated_size == 0 || !could_hold(found_.stored, found_.count(), remains_.chunk_size)) return {};
        if (const EwfStretch& last = stretches().back(); last.count > 0) {
            const EwfChunks& group = last.groups.back();
            const Run place{group.base + group.offsets.back(), longest_stored(remains_.chunk_size)};
            found_.last_length = unpacked_length(open(group.segment)->read(place), remains_.chunk_size);
        }
        place_ewf_chunks(std::move(found_), remains_);
        return std::move(remains_);
    }

private:
    std::vector<EwfStretch>& stretches() { return found_.stretches; }

    void note_break() { stretches().emplace_back(); }

    void note_loss() {
        remains_.lacks_segments = true;
        note_break();
    }

    void read_segment(const ByteSource& file) {
        unlisted_ = {};
        for (std::uint64_t at = first_ewf_section; at < file.size();) {
            const std::optional<EwfSection> section = read_ewf_section(file, at);
            if (!section) {
                may_have_skipped_ = true;
                at = find_ewf_section(file, at + 1);
                continue;
            }
            const std::string& type = section->type;
            if (type == "table" || type == "table2") {
                read_table(file, section->body);
            } else {
                close_group(file);
                read_other(file, *section);
            }
            ended_ = type == "done";
            if (ended_ || type == "next") return;
            at = section->body.end();
        }
        close_group(file);
        note_loss();
    }

    void read_other(const ByteSource& file, const EwfSection& section) {
        if (section.type == "sectors") {
            unlisted_ = section.body;
            return;
        }
        const Buffer body = file.read({section.body.offset, std::min(section.body.length, largest_list)});
        if (states_media(section)) read_volume(body);
        if (section.type == "error2") read_errors(body);
        if (section.type == "hash" && has_ewf_checksum(body, 32)) add_hash("md5", slice(body, 0, 16));
        if (section.type == "digest" && has_ewf_checksum(body, 76)) add_hash("sha1", slice(body, 16, 20));
    }

    /// Every segment repeats this.
    void read_volume(Bytes body) {
        if (remains_.stated_size > 0) return;
        const Media media = parse_media(body);
        bytes_per_sector_ = media.bytes_per_sector;
        remains_.chunk_size = media.chunk_size;
        remains_.stated_size = media.size;
    }

    void read_errors(Bytes body) {
        constexpr std::uint64_t header_size = 520;
        const FieldReader fields(body, ByteOrder::little);
        for (std::uint64_t i = 0; i < fields.u32(0) && fields.has(header_size + 8 * i, 8); ++i) {
            const std::uint64_t at = header_size + 8 * i;
            remains_.acquisition_errors.push_back(
                {fields.u32(at) * bytes_per_sector_, fields.u32(at + 4) * bytes_per_sector_});
        }
    }

    void add_hash(const char* name, Bytes digest) {
        if (std::ranges::count(digest, 0) < std::ssize(digest)) remains_.stored_hashes[name] = to_hex(digest);
    }

    /// A table is followed by a copy. In the oldest formats the chunks follow the entries, which have no checksum.
    void read_table(const ByteSource& file, Run body) {
        const Buffer header = file.read({body.offset, table_header_size});
        const FieldReader fields(header, ByteOrder::little);
        const std::uint64_t length = 4 * std::uint64_t{fields.u32(0)};
        const bool fits =
            has_ewf_checksum(header, 20) && table_header_size + length <= std::min(body.length, largest_list);
        const Buffer list = file.read({body.offset + table_header_size, fits ? length + 4 : 0});
        const FieldReader entries(list, ByteOrder::little);
        EwfChunks group{.segment = segment_, .base = fields.u64(8)};
        const std::uint64_t start = group.base + (entries.u32(0) & offset_mask);
        const bool has_no_checksum = start == body.offset + table_header_size + length;
        if (list.size() < length + 4 || !(has_no_checksum || has_ewf_checksum(list, length))) {
            may_have_skipped_ = true;
            return;
        }
        if (std::pair(segment_, start) > last_listed_) {
            // Unless this is the table of the chunks that were passed last, one may have been missed.
            if (start != unlisted_.offset) close_group(file);
            for (std::uint64_t at = 0; at < length; at += 4) group.offsets.push_back(entries.u32(at) & offset_mask);
            add(std::move(group));
            last_listed_ = {segment_, start};
        }
        unlisted_ = {};
        may_have_skipped_ = false;
    }

    /// Chunks whose tables are lost are followed from one to the next, as each shows where it ends.
    void close_group(const ByteSource& file) {
        EwfChunks group{.segment = segment_, .base = unlisted_.offset};
        Buffer chunk(unlisted_.length > 0 ? remains_.chunk_size : 0);
        BufferedReader reader(file, std::min(unlisted_.length, mebibyte));
        std::uint64_t at = 0;
        while (at < std::min<std::uint64_t>(unlisted_.length, UINT32_MAX) && !chunk.empty()) {
            const auto length = unpack_ewf_chunk(reader.view({group.base + at, longest_stored(chunk.size())}), chunk);
            if (!length) break;
            group.offsets.push_back(static_cast<std::uint32_t>(at));
            at += *length;
        }
        add(std::move(group));
        if (may_have_skipped_ || at != unlisted_.length) note_break();
        unlisted_ = {};
        may_have_skipped_ = false;
    }

    void add(EwfChunks group) {
        if (group.offsets.empty()) return;
        stretches().back().count += group.offsets.size();
        stretches().back().groups.push_back(std::move(group));
    }

    std::size_t segment_ = 0;
    EwfRemains remains_;
    std::uint64_t bytes_per_sector_ = sector_size;
    EwfFound found_;
    Run unlisted_;  ///< chunks whose table has not been seen yet
    std::pair<std::size_t, std::uint64_t> last_listed_;
    bool may_have_skipped_ = false;
    bool ended_ = false;
};

}  // namespace

EwfRemains find_ewf_remains(std::size_t segments, const OpenSegment& open) {
    return RemainsFinder().find(segments, open);
}

bool has_its_stated_size(std::size_t segments, const OpenSegment& open) {
    Media media;
    std::uint64_t chunks = 0;
    std::uint64_t stored = 0;
    for (std::size_t segment = 0; segment < segments; ++segment) {
        const std::unique_ptr<ByteSource> file = open(segment);
        stored += file->size();
        auto section = read_ewf_section(*file, first_ewf_section);
        for (; section && section->type != "next" && section->type != "done";
             section = read_ewf_section(*file, section->body.end())) {
            if (section->type == "table") {
                chunks += FieldReader(file->read({section->body.offset, 4}), ByteOrder::little).u32(0);
            } else if (media.size == 0 && states_media(*section)) {
                media = parse_media(file->read({section->body.offset, std::min(section->body.length, largest_list)}));
            }
        }
    }
    return media.size > 0 && chunks == (media.size - 1) / media.chunk_size + 1 &&
           could_hold(stored, chunks, media.chunk_size);
}

std::optional<std::size_t> unpack_ewf_chunk(Bytes stored, std::span<std::uint8_t> out) {
    if (has_ewf_checksum(stored, out.size())) {
        std::ranges::copy(stored.first(out.size()), out.begin());
        return out.size() + 4;
    }
    const std::optional<Inflated> lengths = inflate_into(stored, out);
    return lengths && lengths->unpacked == out.size() ? std::optional(lengths->packed) : std::nullopt;
}

}  // namespace mailcarve
