#include "engine/images/evidence.hpp"

#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/images/container.hpp"
#include "engine/images/ewf/ewf_sections.hpp"
#include "engine/layers/recognisers.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;
using namespace std::string_view_literals;

[[noreturn]] void refuse(const fs::path& path, std::string_view what) {
    throw Error(path.string() + " is " + std::string(what) + ", which cannot be read; convert it to raw or E01 first");
}

/// Scanned as raw bytes, a disk image that is not opened would give noise, or offsets that mean nothing.
void refuse_foreign(const fs::path& path, Bytes head, Bytes tail) {
    // An AFF4 image may name itself only at its end, and a DMG may start like the archive that it holds.
    Buffer ends(head.begin(), head.end());
    ends.insert(ends.end(), tail.begin(), tail.end());
    const Recogniser* known = recognise(MemorySource(tail), {0, tail.size()});
    if (known == nullptr || known->kind != "dmg") known = recognise(MemorySource(ends), {0, ends.size()});
    if (known == nullptr || known->family != Family::disk_image) return;
    constexpr std::string_view read[] = {"e01", "l01", "vmdk", "vhd", "vhdx", "qcow2"};
    if (std::ranges::count(read, known->kind) == 0) refuse(path, known->name);
}

/// The same for `disk`, `./disk` and `../here/disk`. The file's own name is kept, even if it is a link.
fs::path absolute_name(const fs::path& path) {
    const fs::path absolute = fs::absolute(path);
    std::error_code error;
    const fs::path folder = fs::canonical(absolute.parent_path(), error);
    return error ? absolute : folder / absolute.filename();
}

EvidenceInfo describe(const std::vector<fs::path>& segments, const InputFile& first, std::string_view container) {
    EvidenceInfo info{.path = segments.front().string(),
                      .container = std::string(container),
                      .size = first.size(),
                      .times = first.times()};
    for (const fs::path& segment : segments) info.segments.push_back(absolute_name(segment).string());
    return info;
}

std::unique_ptr<Evidence> open_ewf_segment(const fs::path& path, const InputFile& file) {
    const auto segments = find_ewf_segments(path, file);
    const InputFile first(segments.front());
    EvidenceInfo info = describe(segments, first, "e01");
    info.fields = read_ewf_fields(first);
    return open_ewf(std::move(info));
}

/// Its bytes are its segments, joined. The files in them are a layer.
std::unique_ptr<Evidence> open_l01(const fs::path& path, const InputFile& file) {
    const auto segments = find_ewf_segments(path, file);
    const InputFile first(segments.front());
    EvidenceInfo info = describe(segments, first, "l01");
    info.fields = read_ewf_fields(first);
    SplitImage image;
    for (const fs::path& segment : segments)
        image.push_back({segment, {image.empty() ? 0 : image.back().place.end(), InputFile(segment).size()}});
    return open_split_raw(std::move(info), std::move(image));
}

std::unique_ptr<Evidence> open_vmdk(const fs::path& path, const InputFile& file) {
    if (trimmed(read_vmdk_descriptor(file)).empty()) {
        throw Error(path.string() + " is one extent of a VMDK disk; name the disk's descriptor file instead");
    }
    return open_virtual_disk(describe({path}, file, "vmdk"));
}

bool is_vhd_footer(Bytes sector) { return as_text(sector).starts_with("conectix\0\0\0"sv); }

std::unique_ptr<Evidence> open_vhd(const fs::path& path, InputFile file, Bytes footer) {
    constexpr std::uint32_t fixed = 2;
    const std::uint32_t type = FieldReader(footer, ByteOrder::big).u32(60);
    EvidenceInfo info = describe({path}, file, "vhd");
    if (type != fixed || info.size <= sector_size) return open_virtual_disk(std::move(info));
    // A fixed disk is a raw image and a footer.
    info.size -= sector_size;
    return open_raw(std::move(info), std::move(file));
}

}  // namespace

std::unique_ptr<Evidence> open_evidence(const fs::path& path) {
    InputFile file(path);
    if (file.size() == 0) throw Error(path.string() + " is empty");
    if (file.is_device()) {
        EvidenceInfo info = describe({path}, file, "device");
        return open_raw(std::move(info), std::move(file));
    }

    const Buffer head = file.read({0, sector_size});
    const Buffer tail = file.size() > sector_size ? file.read({file.size() - sector_size, sector_size}) : Buffer();
    refuse_foreign(path, head, tail);
    if (as_text(head).starts_with(ewf_magic)) return open_ewf_segment(path, file);
    if (is_sparse_vmdk(head) || is_vmdk_descriptor(head)) return open_vmdk(path, file);
    if (as_text(head).starts_with(logical_ewf_magic)) return open_l01(path, file);
    if (as_text(head).starts_with("vhdxfile")) return open_virtual_disk(describe({path}, file, "vhdx"));
    if (as_text(head).starts_with("QFI\xfb\0\0\0"sv)) return open_virtual_disk(describe({path}, file, "qcow2"));
    if (is_vhd_footer(head)) return open_vhd(path, std::move(file), head);

    if (SplitImage image = find_split_image(path); !image.empty()) {
        std::vector<fs::path> segments;
        for (const Segment& segment : image) segments.push_back(segment.path);
        return open_split_raw(describe(segments, InputFile(segments.front()), "split-raw"), std::move(image));
    }
    if (is_vhd_footer(tail)) return open_vhd(path, std::move(file), tail);
    EvidenceInfo info = describe({path}, file, "raw");
    return open_raw(std::move(info), std::move(file));
}

}  // namespace mailcarve
