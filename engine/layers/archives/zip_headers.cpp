#include "engine/layers/archives/zip_headers.hpp"

#include <fmt/core.h>
#include <libdeflate.h>

#include <chrono>

#include "engine/layers/archives/decoding.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve::archives {
namespace {

constexpr std::string_view local_mark = "PK\3\4", central_mark = "PK\1\2", descriptor_mark = "PK\7\x08";
constexpr std::string_view end_mark = "PK\5\6", end64_mark = "PK\6\6", locator_mark = "PK\6\7";
constexpr std::uint64_t local_size = 30, central_size = 46, end_size = 22, end64_size = 56, locator_size = 20;
constexpr std::uint32_t in_zip64_field = UINT32_MAX;

std::optional<std::string> dos_time(unsigned date, unsigned time) {
    const int year = 1980 + static_cast<int>(date >> 9);
    const unsigned month = date >> 5 & 15, day = date & 31, hour = time >> 11, minute = time >> 5 & 63;
    const unsigned second = (time & 31) * 2;
    if (!(std::chrono::year(year) / std::chrono::month(month) / std::chrono::day(day)).ok()) return std::nullopt;
    if (hour > 23 || minute > 59 || second > 59) return std::nullopt;
    return fmt::format("{}-{:02}-{:02}T{:02}:{:02}:{:02}", year, month, day, hour, minute, second);
}

std::optional<std::string> windows_time(std::uint64_t ticks) {
    return utc_time(static_cast<std::int64_t>(ticks / 10'000'000) - 11'644'473'600);
}

void read_extra_field(unsigned id, Bytes data, Bytes raw_name, ZipEntry& entry, ZipSums& sums) {
    constexpr unsigned zip64 = 1, ntfs_times = 0xA, unix_times = 0x5455, unicode_name = 0x7075;
    const FieldReader fields(data, ByteOrder::little);
    if (id == zip64) {
        std::uint64_t at = 0;
        for (std::uint64_t* value : {&sums.size, &sums.packed_size, &entry.header_at}) {
            if (*value != in_zip64_field || !fields.has(at, 8)) continue;
            *value = std::min(fields.u64(at), UINT64_MAX / 4);
            at += 8;
        }
    } else if (id == ntfs_times && fields.u16(4) == 1 && fields.has(8, 24)) {
        entry.times = {windows_time(fields.u64(8)), windows_time(fields.u64(16)), {}, windows_time(fields.u64(24))};
    } else if (id == unix_times && (fields.u8(0) & 1U) != 0 && fields.has(1, 4)) {
        entry.times.modified = utc_time(fields.u32(1));
    } else if (id == unicode_name && data.size() > 5 &&
               fields.u32(1) == libdeflate_crc32(0, raw_name.data(), raw_name.size())) {
        entry.name = to_utf8(as_text(slice(data, 5)));
    }
}

/// `common` is what both kinds of header have, from the flags to the length of the extra fields.
ZipEntry entry_of(Bytes common, Bytes name_and_extra, std::uint64_t header_at) {
    const FieldReader fields(common, ByteOrder::little);
    const Bytes name = slice(name_and_extra, 0, fields.u16(20));
    // Many programs write UTF-8 without the flag that says so.
    ZipEntry entry{.header_at = header_at,
                   .name = to_utf8(as_text(name), {}, "IBM437"),
                   .times = {.modified = dos_time(fields.u16(6), fields.u16(4))},
                   .method = fields.u16(2),
                   .is_encrypted = (fields.u16(0) & 1U) != 0,
                   .has_descriptor = (fields.u16(0) & 8U) != 0};
    ZipSums sums{fields.u32(8), fields.u32(12), fields.u32(16)};
    for (Bytes extra = slice(name_and_extra, name.size(), fields.u16(22)); extra.size() >= 4;) {
        const FieldReader field(extra, ByteOrder::little);
        read_extra_field(field.u16(0), slice(extra, 4, field.u16(2)), name, entry, sums);
        extra = slice(extra, 4 + field.u16(2));
    }
    std::ranges::replace(entry.name, '\\', '/');
    entry.sums = sums;
    return entry;
}

/// Gives what `read` first makes of a place where that mark starts.
template <typename Read>
auto find_record(const ByteSource& bytes, Run within, std::string_view mark, Read read) -> decltype(read(0)) {
    constexpr std::uint64_t step = 4 * kibibyte;
    for (std::uint64_t from = within.offset; from < within.end(); from += step) {
        const Buffer part = bytes.read({from, std::min(step, within.end() - from) + mark.size() - 1});
        const std::string_view text = as_text(part);
        for (std::size_t at = text.find(mark); at != std::string_view::npos; at = text.find(mark, at + 1)) {
            if (auto record = read(from + at)) return record;
        }
    }
    return std::nullopt;
}

/// Empty unless the directory lies right before that end record.
ZipDirectory directory_before(const ByteSource& bytes, std::uint64_t end_at) {
    const Buffer end = bytes.read({end_at, end_size});
    const FieldReader fields(end, ByteOrder::little);
    std::uint64_t size = fields.u32(12), stated_at = fields.u32(16), stop = end_at;
    const Buffer end64 = end_at < end64_size + locator_size
                             ? Buffer()
                             : bytes.read(run_between(end_at - locator_size - end64_size, end_at));
    if (as_text(end64).starts_with(end64_mark) && as_text(slice(end64, end64_size)).starts_with(locator_mark)) {
        size = FieldReader(end64, ByteOrder::little).u64(40);
        stated_at = FieldReader(end64, ByteOrder::little).u64(48);
        stop -= end64.size();
    }
    if (size > stop || stated_at > stop - size) return {};
    // Something may have been put in front of the archive.
    const std::uint64_t shift = stop - size - stated_at;
    ZipDirectory directory{.run = run_between(stop - size, end_at + end_size + fields.u16(20))};
    std::uint64_t at = stop - size;
    while (at < stop) {
        const Buffer header = bytes.read({at, central_size});
        if (!as_text(header).starts_with(central_mark)) break;
        const FieldReader central(header, ByteOrder::little);
        const Buffer rest = bytes.read({at + central_size, std::uint64_t{central.u16(28)} + central.u16(30)});
        directory.entries.push_back(entry_of(slice(header, 8), rest, central.u32(42)));
        directory.entries.back().header_at += shift;
        at += central_size + rest.size() + central.u16(32);
    }
    directory.is_whole = at == stop;
    std::ranges::stable_sort(directory.entries, {}, &ZipEntry::header_at);
    return directory;
}

}  // namespace

ZipDirectory read_zip_directory(const ByteSource& bytes) {
    constexpr int most_tries = 8;
    const std::uint64_t from = bytes.size() - std::min(bytes.size(), 64 * kibibyte + end_size);
    const Buffer tail = bytes.read(run_between(from, bytes.size()));
    std::string_view text = as_text(tail);
    for (int tries = 0; tries < most_tries && text.rfind(end_mark) != std::string_view::npos; ++tries) {
        text = text.substr(0, text.rfind(end_mark));
        ZipDirectory directory = directory_before(bytes, from + text.size());
        if (!directory.entries.empty()) return directory;
    }
    return {};
}

std::optional<ZipEntry> read_local_header(const ByteSource& bytes, std::uint64_t at) {
    const Buffer header = bytes.read({at, local_size});
    const FieldReader fields(header, ByteOrder::little);
    if (header.size() < local_size || !as_text(header).starts_with(local_mark)) return std::nullopt;
    if (fields.u16(8) > 99 || fields.u16(26) >= 4096) return std::nullopt;
    const Buffer rest = bytes.read({at + local_size, std::uint64_t{fields.u16(26)} + fields.u16(28)});
    ZipEntry entry = entry_of(slice(header, 6), rest, 0);
    entry.header_at = at;
    entry.data_at = at + local_size + rest.size();
    if (entry.has_descriptor) entry.sums.reset();
    return entry;
}

std::optional<ZipEntry> find_local_header(const ByteSource& bytes, Run within) {
    return find_record(bytes, within, local_mark, [&](std::uint64_t at) { return read_local_header(bytes, at); });
}

std::optional<ZipDescriptor> read_descriptor(const ByteSource& bytes, Run data) {
    const Buffer record = bytes.read({data.end(), 26});
    const std::uint64_t start = as_text(record).starts_with(descriptor_mark) ? descriptor_mark.size() : 0;
    const FieldReader fields(slice(record, start), ByteOrder::little);
    if (!fields.has(0, 12) || fields.u32(4) != static_cast<std::uint32_t>(data.length)) return std::nullopt;
    // Writers disagree on when its sizes are wide, so the record after it decides.
    const bool is_wide = fields.u64(4) == data.length && !as_text(slice(record, start + 12)).starts_with("PK");
    return ZipDescriptor{{fields.u32(0), data.length, is_wide ? fields.u64(12) : fields.u32(8)},
                         std::min(bytes.size(), data.end() + start + (is_wide ? 20 : 12))};
}

std::optional<ZipDescriptor> find_descriptor(const ByteSource& bytes, Run within) {
    return find_record(bytes, within, descriptor_mark,
                       [&](std::uint64_t at) { return read_descriptor(bytes, run_between(within.offset, at)); });
}

}  // namespace mailcarve::archives
