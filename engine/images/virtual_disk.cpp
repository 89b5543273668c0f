#include <sys/single_threaded.h>

#include <utility>

#include "engine/base/error.hpp"
#include "engine/base/joined_source.hpp"
#include "engine/base/text.hpp"
#include "engine/images/container.hpp"
#include "engine/isolation/child_process.hpp"
#include "engine/isolation/wire.hpp"
#include "engine/layers/disks/disk_commands.hpp"
#include "engine/mail/text/charset.hpp"

namespace mailcarve {
namespace {

namespace fs = std::filesystem;

/// One of a disk's files. It is open only while it is read, as a disk can have more than a process has descriptors.
class DiskSegment final : public ByteSource {
public:
    DiskSegment(std::string path, const SegmentFiles& files)
        : path_(std::move(path)), size_(InputFile(path_).size()), files_(files) {}

    const std::string& path() const { return path_; }
    /// What read_into() has failed to read. That is for one thread only.
    const Runs& lost() const { return lost_; }

    std::uint64_t size() const override { return size_; }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        for (const Run& run : salvage(offset, out)) lost_.push_back(run);
    }

    Runs salvage(std::uint64_t offset, std::span<std::uint8_t> out) const {
        const std::shared_ptr<const InputFile> file = files_.open(path_);
        if (file && file->size() == size_) return file->salvage(offset, out);
        std::ranges::fill(out, 0);
        return {{offset, out.size()}};
    }

private:
    std::string path_;
    std::uint64_t size_;
    const SegmentFiles& files_;
    mutable Runs lost_;
};

/// The file of that name in any letter case, unless the path or a link leads out of the disk's own folder.
std::optional<fs::path> find_beside(const fs::path& disk, const fs::path& relative) {
    std::error_code error;
    fs::path path = disk.parent_path() / relative;
    if (relative.is_absolute() || std::ranges::count(relative, fs::path("..")) > 0) return std::nullopt;
    if (!fs::exists(path, error)) {
        for (fs::directory_iterator entry(path.parent_path(), error); !error && entry != fs::directory_iterator();
             entry.increment(error)) {
            if (equal_ignoring_case(entry->path().filename().native(), path.filename().native())) path = entry->path();
        }
    }
    const fs::path real = fs::canonical(path, error);
    if (error || !fs::is_regular_file(real, error)) return std::nullopt;
    // The examiner may have named the disk by a link.
    for (const fs::path& folder : {disk.parent_path(), fs::canonical(disk, error).parent_path()}) {
        if (!folder.empty() && std::ranges::mismatch(folder, real).in1 == folder.end()) return path;
    }
    return std::nullopt;
}

struct DiskFiles {
    std::unique_ptr<SegmentFiles> open = std::make_unique<SegmentFiles>();
    std::vector<std::shared_ptr<const DiskSegment>> segments;
};

/// A scan opens each item before it starts a thread, and a child process then reads the tables. No child can be started
/// safely later, when the same tables are read again.
Buffer run_apart(const ByteSource& source, const std::function<Buffer(const ByteSource&)>& job) {
    return __libc_single_threaded != 0 ? output_of(run_isolated(source, job)) : job(source);
}

/// Where the tables could not all be read, they are gone through again, knowing which.
DiskPieces map_files(const DiskChain& chain, const DiskFiles& files) {
    JoinedSource joined;
    std::vector<Run> places;
    for (const auto& segment : files.segments) {
        places.push_back({joined.size(), segment->size()});
        joined.add(joined.size(), segment, {0, segment->size()});
    }
    Runs lost;
    const auto map = [&](const ByteSource& source) {
        DiskChain own = chain;
        for (std::size_t i = 0; i < places.size(); ++i)
            own.files[i].bytes = join_runs(borrowed(source), {&places[i], 1});
        DiskPieces pieces = map_disk_chain(own, RunSet(lost));
        return wire::encode(pieces);
    };
    Buffer result = run_apart(joined, map);
    for (std::size_t i = 0; i < places.size(); ++i) {
        for (const Run& run : files.segments[i]->lost()) lost.push_back({places[i].offset + run.offset, run.length});
    }
    if (!lost.empty()) result = run_apart(joined, map);
    return wire::decode<DiskPieces>(result);
}

class VirtualDisk final : public Container {
public:
    VirtualDisk(EvidenceInfo info, DiskFiles files, DiskPieces pieces, std::vector<Unread> unread)
        : Container(std::move(info)), files_(std::move(files)), pieces_(std::move(pieces)), unread_(std::move(unread)) {
        for (const DiskPiece& piece : pieces_) {
            if (piece.storage == Storage::missing) record_unreadable(piece.place, cause::missing_segment);
        }
    }

    ContainerNotes notes() const override { return {.unread = unread_}; }

private:
    void read_within(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        const ReadStored read = [&](std::uint32_t file, std::uint64_t at, std::span<std::uint8_t> part) {
            return files_.segments.at(file)->salvage(at, part);
        };
        LatestUnit latest = exchange_latest({});
        const DiskLosses losses = read_pieces(pieces_, read, latest, offset, out);
        exchange_latest(std::move(latest));
        for (const Run& run : losses.corrupt) record_unreadable(run, cause::corrupt_chunk);
        for (const Run& run : losses.unreadable) record_unreadable(run, cause::read_error);
    }

    LatestUnit exchange_latest(LatestUnit unit) const {
        const std::lock_guard lock(mutex_);
        return std::exchange(latest_, std::move(unit));
    }

    DiskFiles files_;
    DiskPieces pieces_;
    std::vector<Unread> unread_;
    mutable std::mutex mutex_;
    mutable LatestUnit latest_;
};

}  // namespace

std::unique_ptr<Evidence> open_virtual_disk(EvidenceInfo info) try {
    const fs::path first = info.segments.front();
    DiskFiles files;
    const OpenBeside open = [&](const std::string& relative) -> std::shared_ptr<const ByteSource> {
        const std::optional<fs::path> path = find_beside(first, relative);
        return path ? std::make_shared<DiskSegment>(path->string(), *files.open) : nullptr;
    };
    const DiskChain chain = find_disk_chain(
        info.container, {first.filename().string(), std::make_shared<DiskSegment>(first.string(), *files.open)}, open);
    if (!chain.gaps.empty()) throw Error(chain.gaps.front());

    info.size = chain.size();
    info.segments.clear();
    for (const DiskFile& file : chain.files) {
        files.segments.push_back(std::static_pointer_cast<const DiskSegment>(file.bytes));
        info.segments.push_back(files.segments.back()->path());
    }
    if (chain.disks.size() > 1) info.fields["disk_chain"] = chain_outline(chain);
    std::vector<Unread> unread;
    for (const ChainedDisk& disk : chain.disks) {
        for (const std::string& reason : disk.header.unread)
            unread.push_back({to_utf8(info.segments[disk.file]), {}, info.container, reason});
    }
    DiskPieces pieces = map_files(chain, files);
    return std::make_unique<VirtualDisk>(std::move(info), std::move(files), std::move(pieces), std::move(unread));
} catch (const Error& error) {
    std::string format = info.container;
    for (char& c : format) c = is_letter(c) ? static_cast<char>(c - 'a' + 'A') : c;
    throw Error(info.path + " is a " + format + " disk that cannot be opened: " + error.what());
}

}  // namespace mailcarve
