#include "engine/layers/disks/disk_commands.hpp"

#include <fmt/core.h>

#include <sstream>

#include "engine/layers/commands.hpp"
#include "engine/layers/unpacking.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve {
namespace {

struct OutlinedDisk {
    std::string format;
    std::string file;
    std::string extents;  ///< as the lines of a descriptor, each quoted
    bool has_blank_extent = false;
};

std::vector<OutlinedDisk> read_outline(const std::string& outline, const std::string& stem) {
    std::vector<OutlinedDisk> disks;
    std::istringstream entries(outline);
    for (std::string entry; std::getline(entries, entry, ',');) {
        std::istringstream words(entry);
        OutlinedDisk& disk = disks.emplace_back();
        std::uint64_t file = 0, sectors = 0, offset = 0;
        words >> disk.format >> file;
        disk.file = fmt::format("{}.{}", stem, file);
        for (std::string type; words >> type >> sectors >> file >> offset;) {
            disk.has_blank_extent |= type == "zero";
            disk.extents += type == "sparse" ? fmt::format(R"( 'RW {} SPARSE "{}.{}"')", sectors, stem, file)
                            : type == "flat" ? fmt::format(R"( 'RW {} FLAT "{}.{}" {}')", sectors, stem, file, offset)
                                             : fmt::format(R"( 'RW {} FLAT "{}.empty" 0')", sectors, stem);
        }
    }
    return disks;
}

/// qemu-img knows no differencing disks.
std::vector<std::string> commands_for_differencing(const std::vector<OutlinedDisk>& disks, const std::string& out) {
    std::string command =
        "/usr/bin/python3 -c 'import sys, pyvhdi; d = [pyvhdi.open(n) for n in sys.argv[1:]]; "
        "[a.set_parent(b) for a, b in zip(d, d[1:])]; "
        "sys.stdout.buffer.writelines(iter(lambda: d[0].read(1 << 20), b\"\"))'";
    for (const OutlinedDisk& disk : disks) command += " " + disk.file;
    return {"# This needs the package python3-libvhdi.", command + " > " + out};
}

}  // namespace

std::string chain_outline(const DiskChain& chain) {
    std::string outline;
    for (const ChainedDisk& disk : chain.disks) {
        outline += fmt::format("{}{} {}", outline.empty() ? "" : ", ", disk.format, disk.file);
        for (std::size_t i = 0; i < disk.extent_files.size(); ++i) {
            const VmdkExtent& extent = disk.header.extents[i];
            const std::optional<std::uint32_t> file = disk.extent_files[i];
            const std::string_view type = extent.type == VmdkExtent::Type::flat ? "flat" : "sparse";
            outline += fmt::format(" {} {} {} {}", file ? type : "zero", extent.size / sector_size, file.value_or(0),
                                   extent.offset / sector_size);
        }
    }
    return outline;
}

std::vector<std::string> commands_for_chain(const std::string& outline, const std::string& stem,
                                            const std::string& out) {
    const std::vector<OutlinedDisk> disks = read_outline(outline, stem);
    if (disks.size() > 1 && disks.front().format.starts_with("vhd")) return commands_for_differencing(disks, out);
    std::vector<std::string> lines;
    std::string options, level;
    for (const OutlinedDisk& disk : disks) {
        const bool is_vmdk = disk.format == "vmdk", is_vhd = disk.format == "vhd";
        if (disk.has_blank_extent) lines.push_back("truncate -s 512 " + stem + ".empty");
        if (is_vmdk) {
            lines.push_back(fmt::format(R"(printf '%s\n' '# Disk DescriptorFile' version=1 CID=1 parentCID=1 )"
                                        R"('createType="twoGbMaxExtentSparse"'{} > {}.vmdk)",
                                        disk.extents, disk.file));
        }
        options += fmt::format("{0}driver={1},{0}file.filename={2}{3},", level, is_vhd ? "vpc" : disk.format, disk.file,
                               is_vmdk ? ".vmdk" : "");
        if (is_vhd) options += "force_size_calc=current_size,";
        if (&disk == &disks.back() && disk.format == "qcow2") options += level + "backing=,";
        level += "backing.";
    }
    if (!options.empty()) options.pop_back();
    lines.push_back("qemu-img convert -O raw --image-opts " + shell_quoted(options) + " " + out);
    return lines;
}

std::vector<std::string> commands_to_part(const Layer& layer, const std::string& packed,
                                          const std::function<std::string(std::size_t)>& name_of) {
    std::vector<std::string> lines;
    Run run;
    for (const PackedPart& part : parts_of(layer)) {
        run = {run.end(), part.length};
        lines.push_back(dd_command(packed, {run}) + " > " + name_of(lines.size()));
    }
    if (lines.empty()) lines.push_back("ln -f " + packed + " " + name_of(0));
    return lines;
}

}  // namespace mailcarve
