#include <libewf.h>
#include <sys/resource.h>

#include "engine/base/error.hpp"
#include "engine/evidence/container.hpp"

namespace mailcarve {
namespace {

constexpr std::uint64_t largest_media = std::uint64_t{1} << 50;

struct CloseHandle {
    void operator()(libewf_handle_t* handle) const {
        libewf_handle_close(handle, nullptr);
        libewf_handle_free(&handle, nullptr);
    }
};
using Handle = std::unique_ptr<libewf_handle_t, CloseHandle>;

/// Each handle keeps every segment open. libewf's own cap on open files makes it fail on split images.
void allow_many_open_files() {
    rlimit limit{};
    if (::getrlimit(RLIMIT_NOFILE, &limit) != 0) return;
    limit.rlim_cur = limit.rlim_max;
    ::setrlimit(RLIMIT_NOFILE, &limit);
}

/// Null if libewf refuses the segments.
Handle open_handle(std::vector<std::string> segments) {
    libewf_handle_t* created = nullptr;
    if (libewf_handle_initialize(&created, nullptr) != 1) return nullptr;
    Handle handle(created);
    std::vector<char*> names;
    names.reserve(segments.size());
    for (std::string& segment : segments) names.push_back(segment.data());
    if (libewf_handle_open(created, names.data(), static_cast<int>(names.size()), LIBEWF_OPEN_READ, nullptr) != 1) {
        return nullptr;
    }
    return handle;
}

Digests stored_hashes(libewf_handle_t* handle) {
    Digests digests;
    const auto add = [&](const char* name, auto get, std::size_t length) {
        Buffer digest(length);
        if (get(handle, digest.data(), length, nullptr) == 1 && digest != Buffer(length)) {
            digests[name] = to_hex(digest);
        }
    };
    add("md5", libewf_handle_get_md5_hash, 16);
    add("sha1", libewf_handle_get_sha1_hash, 20);
    return digests;
}

/// libewf answers a read of damaged chunks with zeros and success, and only notes them in a list.
class EwfImage final : public Container {
public:
    EwfImage(EvidenceInfo info, std::vector<std::string> usable, Handle handle)
        : Container(std::move(info)), usable_segments_(std::move(usable)), present_(size()) {
        libewf_handle_get_bytes_per_sector(handle.get(), &bytes_per_sector_, nullptr);
        libewf_handle_get_chunk_size(handle.get(), &chunk_size_, nullptr);
        chunk_size_ = std::max<std::uint32_t>(chunk_size_, sector_size);

        std::uint32_t count = 0;
        libewf_handle_get_number_of_acquiry_errors(handle.get(), &count, nullptr);
        for (std::uint32_t i = 0; i < count; ++i) {
            record_unreadable(listed(handle.get(), libewf_handle_get_acquiry_error, i), cause::acquisition_error);
        }
        if (libewf_handle_segment_files_corrupted(handle.get(), nullptr) == 1) {
            present_ = end_of_chunks(handle.get());
            record_unreadable(run_between(present_, size()), cause::missing_segment);
        }
        idle_.push_back(std::move(handle));
    }

private:
    void read_within(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        const Run wanted = intersection({offset, out.size()}, {0, present_});
        std::ranges::fill(out.subspan(wanted.length), 0);
        if (wanted.length == 0) return;

        Handle handle = take_handle();
        if (!read_all(handle.get(), offset, out.first(wanted.length))) {
            const auto read = [&](std::uint64_t at, std::span<std::uint8_t> sector) {
                return read_all(handle.get(), at, sector);
            };
            for (const Run& lost : read_by_sector(offset, out.first(wanted.length), read)) {
                record_unreadable(lost, cause::read_error);
            }
        }
        if (!handle) return;
        for (const Run& run : corrupt_chunks(handle.get(), wanted)) record_unreadable(run, cause::corrupt_chunk);
        const std::lock_guard lock(mutex_);
        idle_.push_back(std::move(handle));
    }

    /// A handle has no lock, so each concurrent reader has its own.
    Handle take_handle() const {
        std::unique_lock lock(mutex_);
        if (idle_.empty()) {
            lock.unlock();
            return open_handle(usable_segments_);
        }
        Handle handle = std::move(idle_.back());
        idle_.pop_back();
        return handle;
    }

    static bool read_all(libewf_handle_t* handle, std::uint64_t offset, std::span<std::uint8_t> out) {
        return handle != nullptr &&
               libewf_handle_read_random(handle, out.data(), out.size(), static_cast<off64_t>(offset), nullptr) ==
                   static_cast<ssize_t>(out.size());
    }

    Run listed(libewf_handle_t* handle, decltype(libewf_handle_get_checksum_error) get, std::uint32_t index) const {
        std::uint64_t first = 0;
        std::uint64_t count = 0;
        if (get(handle, index, &first, &count, nullptr) != 1) return {};
        return {first * bytes_per_sector_, count * bytes_per_sector_};
    }

    /// The entries of the handle's sorted list that touch `wanted`.
    Runs corrupt_chunks(libewf_handle_t* handle, Run wanted) const {
        std::uint32_t count = 0;
        libewf_handle_get_number_of_checksum_errors(handle, &count, nullptr);
        std::uint32_t low = 0;
        for (std::uint32_t high = count; low < high;) {
            const std::uint32_t middle = low + (high - low) / 2;
            if (listed(handle, libewf_handle_get_checksum_error, middle).end() <= wanted.offset) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Runs runs;
        for (; low < count; ++low) {
            const Run run = listed(handle, libewf_handle_get_checksum_error, low);
            if (run.offset >= wanted.end()) break;
            runs.push_back(run);
        }
        return runs;
    }

    /// Where the chunks of a cut image stop. libewf does not say, but can name the file of any chunk that it has.
    std::uint64_t end_of_chunks(libewf_handle_t* handle) const {
        std::uint64_t low = 0;
        for (std::uint64_t high = (size() + chunk_size_ - 1) / chunk_size_; low < high;) {
            const std::uint64_t middle = low + (high - low) / 2;
            std::size_t name_size = 0;
            if (libewf_handle_seek_offset(handle, static_cast<off64_t>(middle * chunk_size_), SEEK_SET, nullptr) >= 0 &&
                libewf_handle_get_filename_size(handle, &name_size, nullptr) == 1) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return std::min(size(), low * chunk_size_);
    }

    std::vector<std::string> usable_segments_;
    std::uint64_t present_;  ///< the segments hold the media up to here
    std::uint32_t bytes_per_sector_ = sector_size;
    std::uint32_t chunk_size_ = 0;
    mutable std::mutex mutex_;
    mutable std::vector<Handle> idle_;
};

}  // namespace

std::unique_ptr<Evidence> open_ewf(EvidenceInfo info, const InputFile& first) {
    if (info.segments.size() > 1) allow_many_open_files();
    // One segment that libewf refuses need not cost those before it.
    std::vector<std::string> usable = info.segments;
    Handle handle = open_handle(usable);
    while (!handle && usable.size() > 1) {
        usable.pop_back();
        handle = open_handle(usable);
    }
    if (!handle || libewf_handle_get_media_size(handle.get(), &info.size, nullptr) != 1 || info.size == 0 ||
        info.size > largest_media) {
        throw Error(info.path + " is an E01 image whose first segment is too damaged to open");
    }
    info.container = "e01";
    info.fields = read_ewf_fields(first);
    info.stored_hashes = stored_hashes(handle.get());
    return std::make_unique<EwfImage>(std::move(info), std::move(usable), std::move(handle));
}

}  // namespace mailcarve
