#include "engine/layers/libyal.hpp"
// After libyal.hpp, which makes it declare the calls that take a pool.
#include <fmt/core.h>
#include <libewf.h>

#include <array>
#include <sstream>

#include "engine/base/error.hpp"
#include "engine/base/hash.hpp"
#include "engine/base/text.hpp"
#include "engine/images/ewf/ewf_checksum_errors.hpp"
#include "engine/layers/commands.hpp"
#include "engine/layers/disks/disk_chain.hpp"
#include "engine/layers/disks/ewf_files.hpp"
#include "engine/layers/spool.hpp"
#include "engine/mail/headers/date.hpp"

namespace mailcarve {
namespace {

constexpr std::size_t longest_path = 4096;

std::vector<const ByteSource*> sources_of(const std::vector<DiskFile>& files) {
    std::vector<const ByteSource*> sources;
    sources.reserve(files.size());
    for (const DiskFile& file : files) sources.push_back(file.bytes.get());
    return sources;
}

/// Where a file lies in the data of all chunks. One that is a single byte over and over has that byte stored once.
struct StoredFile {
    Run run;
    bool repeats = false;
};

class L01 {
public:
    explicit L01(const Packed& packed) : segments_(files_in(packed)), pool_(sources_of(segments_)) {
        libyal::Failure error;
        error.check(libewf_handle_initialize(handle_.out(), error.out()));
        error.check(libewf_handle_open_file_io_pool(handle_.get(), pool_.get(), LIBEWF_OPEN_READ, error.out()));
    }

    libyal::Handle root() const {
        libyal::Handle entry(libewf_file_entry_free);
        if (libewf_handle_get_root_file_entry(handle_.get(), entry.out(), nullptr) != 1)
            throw Error("its list of files, which lies at the end of its last segment, is missing");
        return entry;
    }

    bool read(const StoredFile& file, std::uint64_t offset, std::span<std::uint8_t> out) const {
        const Run run = file.repeats ? Run{file.run.offset, 1} : Run{file.run.offset + offset, out.size()};
        const ssize_t count =
            libewf_handle_read_random(handle_.get(), out.data(), run.length, static_cast<off64_t>(run.offset), nullptr);
        if (file.repeats) std::ranges::fill(out.subspan(1), out.front());
        return count == static_cast<ssize_t>(run.length) && corrupt_ewf_chunks(handle_.get(), run).empty();
    }

private:
    std::vector<DiskFile> segments_;
    libyal::Pool pool_;
    libyal::Handle handle_{libewf_handle_free};
};

std::string name_of(libewf_file_entry_t* entry) {
    std::size_t size = 0;
    if (libewf_file_entry_get_utf8_name_size(entry, &size, nullptr) != 1 || size < 2) return "unnamed";
    Buffer name(size);
    if (libewf_file_entry_get_utf8_name(entry, name.data(), size, nullptr) != 1) return "unnamed";
    return {name.begin(), std::ranges::find(name, 0)};
}

FileTimes times_of(libewf_file_entry_t* entry) {
    const auto time = [&](auto get) -> std::optional<std::string> {
        std::uint32_t seconds = 0;
        return get(entry, &seconds, nullptr) == 1 && seconds > 0 ? std::optional(to_iso({seconds, 0})) : std::nullopt;
    };
    return {time(libewf_file_entry_get_modification_time), time(libewf_file_entry_get_access_time),
            time(libewf_file_entry_get_entry_modification_time), time(libewf_file_entry_get_creation_time)};
}

/// None if the list does not give one place for all of it.
std::optional<StoredFile> place_of(libewf_file_entry_t* entry, std::uint64_t size) {
    std::uint32_t flags = 0;
    off64_t offset = -1, original = -1;
    size64_t stored = 0;
    libewf_file_entry_get_flags(entry, &flags, nullptr);
    libewf_file_entry_get_media_data_offset(entry, &offset, nullptr);
    libewf_file_entry_get_media_data_size(entry, &stored, nullptr);
    libewf_file_entry_get_duplicate_media_data_offset(entry, &original, nullptr);
    const bool is_sparse = (flags & LIBEWF_FILE_ENTRY_FLAG_SPARSE_DATA) != 0;
    const bool is_copy = is_sparse && original >= 0;
    if (is_copy) offset = original;
    if (offset < 0 || size > INT64_MAX || (!is_sparse && stored < size)) return std::nullopt;
    return StoredFile{{static_cast<std::uint64_t>(offset), size}, is_sparse && !is_copy};
}

Checksum check(libewf_file_entry_t* entry, const Member& member) {
    std::array<std::uint8_t, 33> text{};
    if (libewf_file_entry_get_utf8_hash_value_md5(entry, text.data(), text.size(), nullptr) != 1)
        return Checksum::absent;
    const std::string stated = lowered(as_text(Bytes(text).first(32)));
    if (stated.find_first_not_of(std::string_view("0\0", 2)) == std::string::npos) return Checksum::absent;
    Hasher md5("md5");
    Buffer block;
    for (std::uint64_t at = 0; at < member.size; at += block.size()) {
        block.resize(std::min(mebibyte, member.size - at));
        // What cannot be read is recorded as lost, and casts no doubt on the rest.
        if (!member.read(at, block)) return Checksum::absent;
        md5.update(block);
    }
    return md5.finish() == stated ? Checksum::matches : Checksum::fails;
}

class FileLister {
public:
    explicit FileLister(const Packed& packed) : packed_(packed), l01_(std::make_shared<L01>(packed)) {}

    Contents list() && {
        add_children(l01_->root().get(), "");
        return std::move(contents_);
    }

private:
    Run all() const { return {0, packed_.bytes.size()}; }

    void add_children(libewf_file_entry_t* folder, const std::string& prefix) {
        libyal::Failure error;
        int count = 0;
        error.check(libewf_file_entry_get_number_of_sub_file_entries(folder, &count, error.out()));
        if (count > 0 && prefix.size() > longest_path)
            return contents_.unread.push_back({prefix, all(), "limit", "a folder that lies too deep in an L01"});
        for (int i = 0; i < count; ++i) {
            libyal::Handle entry(libewf_file_entry_free);
            error.check(libewf_file_entry_get_sub_file_entry(folder, i, entry.out(), error.out()));
            const std::string path = prefix + name_of(entry.get());
            add_file(entry.get(), path);
            add_children(entry.get(), path + "/");
        }
    }

    void add_file(libewf_file_entry_t* entry, const std::string& path) {
        size64_t size = 0;
        std::uint8_t type = 0;
        libewf_file_entry_get_size(entry, &size, nullptr);
        libewf_file_entry_get_type(entry, &type, nullptr);
        if (size == 0) return;
        const std::optional<StoredFile> file = place_of(entry, size);
        if (!file) {
            if (type == LIBEWF_FILE_ENTRY_TYPE_DIRECTORY) return;
            return contents_.unread.push_back({path, all(), "l01", "a file that an L01 lists without all its data"});
        }
        if (!packed_.spool.has_room_for(total_size_ + size, all().length))
            return contents_.unread.push_back(packed_.spool.refusal(path, all()));
        total_size_ += size;
        const std::string which = fmt::format("{}:{}{}{}", contents_.members.size(), file->run.offset,
                                              file->repeats ? '*' : '+', file->run.length);
        Member member{.layer = {.kind = "l01", .name = path, .runs = {all()}, .member = which},
                      .size = size,
                      .times = times_of(entry),
                      .read = [l01 = l01_, stored = *file](std::uint64_t offset, std::span<std::uint8_t> out) {
                          return l01->read(stored, offset, out);
                      }};
        member.checksum = check(entry, member);
        if (member.checksum == Checksum::fails) {
            member.doubtful_from = 0;
            contents_.unread.push_back({path, all(), "l01", "a file that does not have the MD5 that its L01 states"});
        }
        contents_.members.push_back(std::move(member));
    }

    const Packed& packed_;
    std::shared_ptr<L01> l01_;
    Contents contents_;
    std::uint64_t total_size_ = 0;
};

Contents unpack(const Packed& packed) { return FileLister(packed).list(); }

std::string describe(const Layer& layer) { return "take the file " + layer.name + " from the L01"; }

/// By offset, as `ewfexport -f files` would write wherever the names in the evidence lead.
std::vector<std::string> commands(const Layer& layer, const CommandFiles& files) {
    const std::string data = files.packed + "-data";
    std::vector<std::string> lines = commands_to_export(layer, 'L', files.packed, data);
    std::istringstream members(layer.member);
    std::string_view redirection = " > ";
    std::uint64_t number = 0;
    Run run;
    for (char sign = 0; members >> number >> sign >> run.offset >> sign >> run.length; members.ignore()) {
        const std::string read =
            sign == '+'
                ? dd_command(data, {run})
                : fmt::format(R"sh(head -c {} /dev/zero | tr '\0' "\\$(od -An -to1 -j{} -N1 {} | tr -d ' ')")sh",
                              run.length, run.offset, data);
        lines.push_back(read + std::string(redirection) + files.out);
        redirection = " >> ";
    }
    return lines;
}

}  // namespace

const Unpacker l01_unpacker{
    .kind = "l01", .unpack = unpack, .describe = describe, .commands = commands, .companions = later_ewf_segments};

}  // namespace mailcarve
