#include "engine/layers/disks/disk_chain.hpp"

#include <filesystem>
#include <map>

#include "engine/base/error.hpp"
#include "engine/base/joined_source.hpp"
#include "engine/base/text.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t longest_chain = 64;

DiskHeader read_header(std::string_view format, const ByteSource& file) {
    DiskHeader header = format == "qcow2"  ? read_qcow2_header(file)
                        : format == "vhd"  ? read_vhd_header(file)
                        : format == "vhdx" ? read_vhdx_header(file)
                        : format == "vmdk" ? read_vmdk_header(file)
                                           : DiskHeader{.size = file.size()};
    if (header.size == 0 || header.size > largest_virtual_disk)
        throw Error("it states a size of " + std::to_string(header.size) + " bytes");
    return header;
}

/// The path as it stands if it is relative, and then the bare name: disks are moved, and come from other computers.
std::vector<std::string> places_of(std::string path, const std::string& named_by) {
    std::ranges::replace(path, '\\', '/');
    const fs::path folder = fs::path(named_by).parent_path(), name = fs::path(path).filename();
    if (name.empty() || std::ranges::any_of(path, [](char c) { return c == '\0' || is_line_break(c); })) return {};
    std::vector<std::string> places;
    if (!path.starts_with('/') && path.find(':') == std::string::npos)
        places.push_back((folder / path).lexically_normal().string());
    places.push_back((folder / name).lexically_normal().string());
    return places;
}

class ChainFinder {
public:
    explicit ChainFinder(const OpenBeside& open) : open_(open) {}

    DiskChain find(std::string_view format, DiskFile first) && {
        DiskHeader header = read_header(format, *first.bytes);
        add_disk(std::string(format), std::move(first), std::move(header));
        while (!chain_.lacks_parent && !chain_.disks.back().header.parent_paths.empty()) {
            if (const std::optional<std::string> gap = add_parent()) {
                chain_.gaps.push_back(to_utf8(*gap));
                chain_.lacks_parent = true;
            }
        }
        return std::move(chain_);
    }

private:
    std::uint32_t add_file(DiskFile file) {
        numbers_.emplace(lowered(file.path), chain_.files.size());
        chain_.files.push_back(std::move(file));
        return chain_.files.size() - 1;
    }

    void add_disk(std::string format, DiskFile file, DiskHeader header) {
        ChainedDisk disk{std::move(format), add_file(std::move(file)), std::move(header)};
        for (const VmdkExtent& extent : disk.header.extents) disk.extent_files.push_back(add_extent(extent, disk.file));
        chain_.disks.push_back(std::move(disk));
    }

    std::optional<std::uint32_t> add_extent(const VmdkExtent& extent, std::uint32_t descriptor) {
        if (extent.type == VmdkExtent::Type::zero) return std::nullopt;
        if (extent.name.empty()) return descriptor;
        for (const std::string& place : places_of(extent.name, chain_.files[descriptor].path)) {
            if (const auto known = numbers_.find(lowered(place)); known != numbers_.end()) return known->second;
            if (auto bytes = open_(place)) return add_file({place, std::move(bytes)});
        }
        chain_.gaps.push_back("its extent " + to_utf8(extent.name) + " is missing");
        return std::nullopt;
    }

    /// Says why, if it cannot.
    std::optional<std::string> add_parent() {
        const ChainedDisk child = chain_.disks.back();
        const std::string subject = "its parent disk " + child.header.parent_paths.front();
        if (chain_.disks.size() == longest_chain) return subject + " lies too far down a chain of disks";
        std::string why = " is missing";
        for (const std::string& path : child.header.parent_paths) {
            for (const std::string& place : places_of(path, chain_.files[child.file].path)) {
                const auto bytes = numbers_.contains(lowered(place)) ? nullptr : open_(place);
                if (!bytes) continue;
                try {
                    const std::string format = parent_format(child, *bytes);
                    DiskHeader header = read_header(format, *bytes);
                    if (header.id != child.header.parent_id) throw Error("it has changed since, or is another disk");
                    add_disk(format, {place, bytes, true}, std::move(header));
                    return std::nullopt;
                } catch (const Error& error) {
                    why = std::string(" cannot be used: ") + error.what();
                }
            }
        }
        return subject + why;
    }

    static std::string parent_format(const ChainedDisk& child, const ByteSource& parent) {
        if (child.format != "qcow2") return child.format;
        const std::string& stated = child.header.parent_format;
        if (stated == "raw" || stated == "qcow2") return stated;
        if (!stated.empty()) throw Error("it is neither raw nor QCOW2");
        const Buffer head = parent.read({0, sector_size});
        for (const std::string_view magic : {"KDMV", "# Disk Desc", "conectix", "vhdxfile", "QED", "<<< "}) {
            if (as_text(head).starts_with(magic)) throw Error("it is neither raw nor QCOW2");
        }
        return as_text(head).starts_with("QFI\xfb") ? "qcow2" : "raw";
    }

    const OpenBeside& open_;
    DiskChain chain_;
    std::map<std::string, std::uint32_t> numbers_;
};

void collect_extents(const ChainedDisk& disk, std::vector<PieceCollector>& collectors) {
    std::uint64_t start = 0;
    for (std::size_t i = 0; i < disk.extent_files.size(); ++i) {
        const VmdkExtent& extent = disk.header.extents[i];
        PieceCollector& pieces = collectors[disk.extent_files[i].value_or(disk.file)];
        pieces.set_part({start, extent.size});
        start += extent.size;
        if (extent.type == VmdkExtent::Type::zero) {
            pieces.add_zeros({0, extent.size});
        } else if (!disk.extent_files[i]) {
            pieces.add_missing({0, extent.size});
        } else if (extent.type == VmdkExtent::Type::flat) {
            pieces.add_plain({0, extent.size}, extent.offset);
        } else {
            collect_sparse_vmdk(pieces, extent.size);
        }
    }
}

}  // namespace

DiskChain find_disk_chain(std::string_view format, DiskFile first, const OpenBeside& open) {
    return ChainFinder(open).find(format, std::move(first));
}

DiskPieces map_disk_chain(const DiskChain& chain, const RunSet& lost) {
    DiskPieces own, below;
    std::vector<PieceCollector> collectors;
    Run joined;
    for (const DiskFile& file : chain.files) {
        joined = {joined.end(), file.bytes->size()};
        collectors.emplace_back(*file.bytes, collectors.size(), RunSet(positions_in({&joined, 1}, lost)), own);
    }
    if (chain.lacks_parent) below.push_back({.place = {0, chain.size()}, .storage = Storage::missing});
    for (auto disk = chain.disks.rbegin(); disk != chain.disks.rend(); ++disk) {
        PieceCollector& pieces = collectors[disk->file];
        pieces.set_part({0, disk->header.size});
        if (disk->format == "raw") pieces.add_plain({0, disk->header.size}, 0);
        if (disk->format == "qcow2") collect_qcow2(pieces);
        if (disk->format == "vhd") collect_vhd(pieces);
        if (disk->format == "vhdx") collect_vhdx(pieces);
        if (disk->format == "vmdk") collect_extents(*disk, collectors);
        below = below.empty() ? std::move(own) : laid_over(own, below, disk->header.size);
        own = {};
    }
    return below;
}

std::vector<DiskFile> files_in(const Packed& packed) {
    if (packed.parts.size() < 2) return {{packed.name(), borrowed(packed.bytes)}};
    std::vector<DiskFile> files;
    Run run;
    for (const PackedPart& part : packed.parts) {
        run = {run.end(), part.length};
        files.push_back({part.name, join_runs(borrowed(packed.bytes), {&run, 1})});
    }
    return files;
}

}  // namespace mailcarve
