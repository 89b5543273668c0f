#include <fmt/core.h>
#include <libdeflate.h>

#include <sstream>

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/layers/archives/library_reader.hpp"
#include "engine/layers/archives/unpackers.hpp"
#include "engine/layers/archives/zip_headers.hpp"
#include "engine/layers/commands.hpp"
#include "engine/layers/spool.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve {
namespace {

using namespace archives;

constexpr unsigned stored = 0, deflate64 = 9, lzma = 14, ppmd = 98;
constexpr std::string_view what = "a member of a zip archive";
/// How far free space is searched for the end of a member that states no size and does not end by itself.
constexpr std::uint64_t longest_search = 4 * mebibyte;

std::optional<Codec> codec_of(unsigned method) {
    switch (method) {
        case 8:
            return Codec::deflate;
        case 12:
            return Codec::bzip2;
        case 93:
            return Codec::zstd;
        case 95:
            return Codec::xz;
        default:
            return std::nullopt;
    }
}

std::uint32_t crc_of(const ByteSource& bytes, Run run) {
    constexpr std::uint64_t step = 256 * kibibyte;
    std::uint32_t crc = 0;
    for (std::uint64_t at = run.offset; at < run.end(); at += step) {
        const Buffer part = bytes.read(intersection({at, step}, run));
        crc = libdeflate_crc32(crc, part.data(), part.size());
    }
    return crc;
}

class ZipReader {
public:
    explicit ZipReader(const Packed& packed) : packed_(packed), bytes_(packed.bytes) {}

    /// From one local header to the next, for as long as they follow each other.
    Contents carve() && {
        const std::optional<ZipEntry> first = read_local_header(bytes_, 0);
        while (const std::optional<ZipEntry> entry = read_local_header(bytes_, at_)) {
            if (!read_member(*entry)) break;
        }
        // Programs that read zips hold the mark of a header too, with code after it.
        const auto is_control = [](char c) { return static_cast<unsigned char>(c) < ' ' && !is_space(c); };
        if (first && contents_.members.empty() && std::ranges::any_of(first->name, is_control))
            throw Error("it is damaged at its start");
        return std::move(contents_);
    }

    /// By the directory, and by local headers wherever that lists nothing.
    Contents read() && {
        const ZipDirectory directory = read_zip_directory(bytes_);
        std::uint64_t overlapping = 0;
        for (const ZipEntry& listed : directory.entries) {
            read_unlisted(std::min(listed.header_at, directory.run.offset));
            if (listed.header_at < at_) {
                ++overlapping;
            } else {
                read_listed(listed);
            }
        }
        read_unlisted(directory.run.offset);
        const std::uint64_t end = at_ = std::max(at_, directory.run.end());
        read_unlisted(bytes_.size());
        if (directory.is_whole && at_ == end && after_zeros(bytes_, at_) < bytes_.size())
            add_row({}, run_between(at_, bytes_.size()),
                    "other data after the end of a zip archive; it is only carved raw");
        if (overlapping > 0) {
            add_row({}, {0, bytes_.size()},
                    counted(overlapping, "member") + " of a zip archive, not unpacked for overlapping another");
            contents_.unread.back().kind = "limit";
        }
        if (!directory.is_whole && !is_cut_) {
            add_row({}, {0, bytes_.size()},
                    "a zip archive whose directory is missing or damaged: members may be missing too");
        }
        return std::move(contents_);
    }

private:
    void add_row(std::optional<std::string> name, Run run, std::string reason) {
        contents_.unread.push_back({std::move(name), run, "zip", std::move(reason)});
    }

    void read_listed(ZipEntry entry) {
        const std::optional<ZipEntry> local = read_local_header(bytes_, entry.header_at);
        if (!local) {
            return add_row(entry.name, intersection({entry.header_at, entry.sums->packed_size}, {0, bytes_.size()}),
                           fmt::format("{}, whose header is damaged or missing", what));
        }
        entry.data_at = local->data_at;
        // A layer is replayed from its local header alone.
        entry.method = local->method;
        entry.is_encrypted = local->is_encrypted;
        entry.has_descriptor = local->has_descriptor;
        read_member(entry);
    }

    void read_unlisted(std::uint64_t end) {
        while (const std::optional<ZipEntry> entry = find_local_header(bytes_, run_between(at_, end)))
            read_member(*entry);
    }

    /// Moves past what is known to belong to it. False if that is not all of it.
    bool read_member(ZipEntry entry) {
        at_ = entry.data_at;
        const std::optional<Codec> codec = entry.is_encrypted ? std::nullopt : codec_of(entry.method);
        if (!entry.sums && !codec) {
            const Run rest = run_between(at_, bytes_.size());
            const auto found =
                find_descriptor(bytes_, packed_.is_carved ? intersection({at_, longest_search}, rest) : rest);
            if (found) entry.sums = found->sums;
        }
        if (entry.sums && entry.sums->size == 0 && entry.sums->packed_size == 0) return pass(entry, {at_, 0});
        const Run data = intersection({at_, entry.sums ? entry.sums->packed_size : bytes_.size()}, {0, bytes_.size()});
        if (entry.is_encrypted) return refuse(entry, data, "is password-protected, and is not decrypted");
        if (entry.method == stored) return read_stored(entry, data);
        if (entry.method == deflate64) return refuse(entry, data, "is packed with Deflate64, and is not opened");
        if (!codec && entry.method != lzma && entry.method != ppmd)
            return refuse(entry, data, fmt::format("is packed with method {}, and is not opened", entry.method));
        packed_.spool.begin_member();
        if (entry.sums && !packed_.spool.has_room_for(entry.sums->size, data.length)) {
            contents_.unread.push_back(packed_.spool.refusal(entry.name, run_between(entry.header_at, data.end())));
            return pass_unchecked(entry, data);
        }
        return read_compressed(entry, data, codec);
    }

    bool pass(const ZipEntry& entry, Run data) {
        const std::optional<ZipDescriptor> descriptor =
            entry.has_descriptor ? read_descriptor(bytes_, data) : std::nullopt;
        at_ = descriptor ? descriptor->end : std::max(at_, data.end());
        return true;
    }

    /// In free space, other data may have taken its place, unless a record of the archive follows.
    bool pass_unchecked(const ZipEntry& entry, Run data) {
        const bool is_followed = as_text(bytes_.read({data.end(), 2})) == "PK";
        return entry.sums && (is_followed || !packed_.is_carved) && pass(entry, data);
    }

    bool refuse(const ZipEntry& entry, Run data, std::string_view why) {
        add_row(entry.name, {entry.header_at, entry.sums ? data.end() - entry.header_at : 0},
                fmt::format("{}, which {}", what, why));
        // With no end in sight, a search for the next member would start another for its end.
        if (!entry.sums && !packed_.is_carved) at_ = bytes_.size();
        return pass_unchecked(entry, data);
    }

    void note_failure(const ZipEntry& entry, const Decoded& decoded, Member& member) {
        contents_.unread.push_back(failure_row(
            decoded, packed_, {entry.name, run_between(entry.header_at, decoded.input.end()), "zip"}, what));
        member.checksum = decoded.ending == Ending::wrong_sum ? Checksum::fails : Checksum::absent;
        member.is_cut = !entry.sums || decoded.size < entry.sums->size;
        is_cut_ |= decoded.ending == Ending::cut;
    }

    bool read_stored(const ZipEntry& entry, Run data) {
        Member member{.layer = {.kind = "zip", .name = entry.name, .runs = {data}, .plain = true},
                      .size = data.length,
                      .times = entry.times,
                      .checksum = Checksum::matches};
        const bool is_cut = !entry.sums || data.length < entry.sums->packed_size;
        // In free space, a size that nothing bears out could have gigabytes read for each stray header.
        const bool is_unlikely =
            packed_.is_carved && data.length > longest_search && as_text(bytes_.read({data.end(), 2})) != "PK";
        if (is_cut || is_unlikely || crc_of(bytes_, data) != entry.sums->crc) {
            if (packed_.is_carved) {
                add_row(entry.name, {entry.header_at, 0},
                        "a stored member of a zip archive, which is not whole; it is only carved raw");
                return false;
            }
            note_failure(entry, {is_cut ? Ending::cut : Ending::wrong_sum, data, data.length}, member);
            if (!is_cut) member.doubtful_from = 0;
        }
        contents_.members.push_back(std::move(member));
        return pass(entry, data);
    }

    Decoded decode_with_library(const ZipEntry& entry, Run data) const {
        const std::optional<ZipDescriptor> descriptor =
            entry.has_descriptor ? read_descriptor(bytes_, data) : std::nullopt;
        LibraryReader reader(LibraryReader::Format::zip_member, packed_,
                             run_between(entry.header_at, descriptor ? descriptor->end : data.end()));
        Decoded decoded =
            reader.next() == LibraryReader::Next::entry ? reader.spool_entry() : Decoded{.ending = Ending::damaged};
        if (entry.sums && decoded.size == entry.sums->size) decoded.ending = Ending::whole;
        decoded.input = data;
        return decoded;
    }

    Decoded decode_data(const ZipEntry& entry, Run data, std::optional<Codec> codec) const {
        if (!codec) return decode_with_library(entry, data);
        if (codec == Codec::deflate && entry.sums) {
            if (const auto small = inflate_at_once(packed_, data, entry.sums->size, entry.sums->crc)) return *small;
        }
        // A stream knows its own end, even where a size is wrong.
        return decode(*codec, packed_, run_between(data.offset, bytes_.size()));
    }

    bool read_compressed(ZipEntry& entry, Run data, std::optional<Codec> codec) {
        Member member{.layer = {.kind = "zip", .name = entry.name},
                      .times = entry.times,
                      .spooled_at = packed_.spool.begin_member(),
                      .checksum = Checksum::matches};
        Decoded decoded = decode_data(entry, data, codec);
        if (decoded.ending == Ending::whole) check_sum(entry, decoded);
        const bool is_whole = decoded.ending == Ending::whole;
        if (is_whole) {
            pass(entry, decoded.input);
        } else {
            if (packed_.is_carved && entry.header_at == 0 && decoded.size == 0 && decoded.ending == Ending::damaged)
                throw Error("it is damaged at its start");
            member.doubtful_from = codec ? doubt_in(decoded, *codec, packed_) : 0;
            note_failure(entry, decoded, member);
            // It may have run on into the members after it.
            if (entry.sums || decoded.ending != Ending::damaged)
                at_ = entry.sums ? std::min(data.end(), decoded.input.end()) : decoded.input.end();
            if (entry.sums && decoded.ending == Ending::over_limit) at_ = data.end();
        }
        member.size = decoded.size;
        member.layer.runs = {run_between(entry.header_at, is_whole ? at_ : decoded.input.end())};
        if (codec == Codec::deflate) {
            member.layer.parameters["deflate"] =
                fmt::format("{} {}", data.offset - entry.header_at, decoded.input.length);
            if (is_whole) member.layer.parameters["sums"] = fmt::format("{} {}", decoded.crc, decoded.size);
        }
        contents_.members.push_back(std::move(member));
        return is_whole;
    }

    void check_sum(ZipEntry& entry, Decoded& decoded) const {
        if (const auto descriptor = entry.sums ? std::nullopt : read_descriptor(bytes_, decoded.input))
            entry.sums = descriptor->sums;
        if (entry.sums && entry.sums->crc == decoded.crc) return;
        const bool is_sum_cut_off = !entry.sums && bytes_.size() - decoded.input.end() < 16;
        decoded.ending = is_sum_cut_off ? Ending::cut : Ending::wrong_sum;
    }

    const Packed& packed_;
    const ByteSource& bytes_;
    Contents contents_;
    std::uint64_t at_ = 0;
    bool is_cut_ = false;
};

Contents unpack(const Packed& packed) {
    return packed.is_carved ? ZipReader(packed).carve() : ZipReader(packed).read();
}

std::optional<std::pair<std::uint64_t, std::uint64_t>> numbers_in(const Layer& layer, const std::string& parameter) {
    const auto found = layer.parameters.find(parameter);
    std::istringstream text(found != layer.parameters.end() ? found->second : "");
    std::pair<std::uint64_t, std::uint64_t> numbers;
    return text >> numbers.first >> numbers.second ? std::optional(numbers) : std::nullopt;
}

/// unzip needs the directory, which a layer leaves out. Between a header and a trailer, deflate is a gzip file.
std::vector<std::string> commands(const Layer& layer, const CommandFiles& files) {
    constexpr std::uint64_t longest_descriptor = 24;
    const auto data = numbers_in(layer, "deflate");
    if (!data || total_length(layer.runs) > data->first + data->second + longest_descriptor)
        return {fmt::format("7z x -so -tzip {} > {} 2>/dev/null || true", files.packed, files.out)};
    const auto sums = numbers_in(layer, "sums");
    std::string trailer;
    for (unsigned shift = 0; sums && shift < 64; shift += 8)
        trailer += fmt::format("\\{:o}", (sums->second << 32 | sums->first) >> shift & 0xFF);
    return {fmt::format(R"({{ printf '\37\213\10\0\0\0\0\0\0\3'; {}; printf '{}'; }} | gzip -dc > {}{})",
                        dd_command(files.packed, {{data->first, data->second}}), trailer, files.out,
                        sums ? "" : " || true")};
}

}  // namespace

const Unpacker zip_unpacker{.kind = "zip",
                            .unpack = unpack,
                            .describe = [](const Layer& layer) { return "decompress the zip member " + layer.name; },
                            .commands = commands,
                            .carves = true};

}  // namespace mailcarve
