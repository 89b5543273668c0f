#include "engine/layers/disks/virtual_disks.hpp"

#include <fmt/core.h>

#include "engine/base/error.hpp"
#include "engine/layers/disks/disk_commands.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t largest_searched_loss = 64 * mebibyte;
/// The search goes through gaps below this size, and this far into others, where a message may end.
constexpr std::uint64_t margin = 4 * kibibyte;

struct OpenDisk {
    DiskChain chain;
    DiskPieces pieces;
    LatestUnit latest;

    bool read(std::uint64_t offset, std::span<std::uint8_t> out) {
        const ReadStored read_stored = [&](std::uint32_t file, std::uint64_t at, std::span<std::uint8_t> part) {
            chain.files[file].bytes->read_into(at, part);
            return Runs();
        };
        return read_pieces(pieces, read_stored, latest, offset, out).empty();
    }
};

/// The packed bytes that are no part of the media: tables, but also freed clusters and those of snapshots.
Runs unused_by(const OpenDisk& disk, std::uint64_t packed_size) {
    std::vector<std::uint64_t> starts{0};
    for (const DiskFile& file : disk.chain.files) starts.push_back(starts.back() + file.bytes->size());
    Runs used;
    for (const DiskPiece& piece : disk.pieces) {
        if (piece.stored.length > 0) append(used, {starts[piece.file] + piece.stored.offset, piece.stored.length});
    }
    return RunSet({{0, packed_size}}).without(RunSet(std::move(used))).runs();
}

Contents unpack_disk(const std::string& format, const Packed& packed) {
    const std::vector<DiskFile> files = files_in(packed);
    const auto disk = std::make_shared<OpenDisk>();
    disk->chain = find_disk_chain(format, files.front(), [&](const std::string& path) {
        const auto found = std::ranges::find(files, path, &DiskFile::path);
        return found == files.end() ? nullptr : found->bytes;
    });
    disk->pieces = map_disk_chain(disk->chain, packed.lost);

    const Run all{0, packed.bytes.size()};
    Contents contents;
    for (const std::string& reason : disk->chain.disks.front().header.unread)
        contents.unread.push_back({std::nullopt, all, format, reason});
    for (const std::string& gap : disk->chain.gaps)
        contents.unread.push_back({std::nullopt, all, format, "a virtual disk that is read only in part, as " + gap});

    Member member{.layer = {.kind = format, .runs = {all}}, .size = disk->chain.size(), .is_disk = true};
    const bool is_fixed = format == "vhd" && files.size() == 1 && disk->pieces.size() == 1 &&
                          disk->pieces.front().stored == Run{0, member.size};
    if (is_fixed) {
        member.layer = {.kind = format, .runs = {{0, member.size}}, .plain = true};
        contents.members.push_back(std::move(member));
        return contents;
    }
    member.layer.parameters["disks"] = chain_outline(disk->chain);
    member.read = [disk](std::uint64_t offset, std::span<std::uint8_t> out) { return disk->read(offset, out); };
    member.unused = unused_by(*disk, all.length);
    Runs stored, missing;
    for (const DiskPiece& piece : disk->pieces) {
        if (piece.storage != Storage::zeros) append(piece.storage == Storage::missing ? missing : stored, piece.place);
    }
    add_disk(std::move(member), std::move(stored), missing, contents);
    return contents;
}

std::vector<Companion> companions_of(std::string_view format, const ByteSource& file, std::string_view name,
                                     const OpenBeside& open) {
    std::vector<Companion> companions;
    try {
        const DiskChain chain = find_disk_chain(format, {std::string(name), borrowed(file)}, open);
        for (const DiskFile& other : std::span(chain.files).subspan(1))
            companions.push_back({other.path, other.is_a_disk});
    } catch (const Error&) {
        return {};  // unpacking it gives the reason
    }
    return companions;
}

std::string describe(const Layer& layer) { return "read the guest's media of the " + layer.kind + " disk"; }

std::vector<std::string> commands(const Layer& layer, const CommandFiles& files) {
    std::vector<std::string> lines = commands_to_part(
        layer, files.packed, [&](std::size_t number) { return fmt::format("{}.{}", files.packed, number); });
    const auto outline = layer.parameters.find("disks");
    std::ranges::move(
        commands_for_chain(outline == layer.parameters.end() ? "" : outline->second, files.packed, files.out),
        std::back_inserter(lines));
    return lines;
}

template <const Unpacker& self>
constexpr Unpacker disk_unpacker(std::string_view kind) {
    return {.kind = kind,
            .unpack = [](const Packed& packed) { return unpack_disk(std::string(self.kind), packed); },
            .describe = describe,
            .commands = commands,
            .companions = [](const ByteSource& file, std::string_view name,
                             const OpenBeside& open) { return companions_of(self.kind, file, name, open); }};
}

}  // namespace

const Unpacker qcow2_unpacker = disk_unpacker<qcow2_unpacker>("qcow2");
const Unpacker vhd_unpacker = disk_unpacker<vhd_unpacker>("vhd");
const Unpacker vhdx_unpacker = disk_unpacker<vhdx_unpacker>("vhdx");
const Unpacker vmdk_unpacker = disk_unpacker<vmdk_unpacker>("vmdk");

void add_disk(Member disk, Runs stored, const Runs& missing, Contents& contents) {
    const std::uint64_t loss = total_length(missing);
    if (loss <= largest_searched_loss) {
        stored.insert(stored.end(), missing.begin(), missing.end());
    } else {
        contents.unread.push_back(
            {std::nullopt,
             {0, total_length(disk.layer.runs)},
             "unreadable",
             fmt::format("{} bytes of the media of this {} disk are missing", loss, disk.layer.kind)});
    }
    for (Run& run : stored)
        run = run_between(run.offset - std::min(run.offset, margin), std::min(run.end() + margin, disk.size));
    disk.allocated = RunSet(std::move(stored)).runs();
    contents.members.push_back(std::move(disk));
}

}  // namespace mailcarve
