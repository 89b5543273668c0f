#include <libewf.h>
#include <sys/resource.h>

#include "engine/images/container.hpp"
#include "engine/images/ewf/ewf_checksum_errors.hpp"
#include "engine/images/ewf/ewf_remains.hpp"

namespace mailcarve {
namespace {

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

class EwfImage final : public Container {
public:
    EwfImage(EvidenceInfo info, Handle handle) : Container(std::move(info)) {
        libewf_handle_get_bytes_per_sector(handle.get(), &bytes_per_sector_, nullptr);
        std::uint32_t count = 0;
        libewf_handle_get_number_of_acquiry_errors(handle.get(), &count, nullptr);
        for (std::uint32_t i = 0; i < count; ++i) {
            record_unreadable(unacquired(handle.get(), i), cause::acquisition_error);
        }
        idle_.push_back(std::move(handle));
    }

private:
    void read_within(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        Handle handle = take_handle();
        if (!read_all(handle.get(), offset, out)) {
            const auto read = [&](std::uint64_t at, std::span<std::uint8_t> sector) {
                return read_all(handle.get(), at, sector);
            };
            for (const Run& lost : read_by_sector(offset, out, read)) {
                record_unreadable(lost, cause::read_error);
            }
        }
        if (!handle) return;
        for (const Run& run : corrupt_ewf_chunks(handle.get(), {offset, out.size()}))
            record_unreadable(run, cause::corrupt_chunk);
        const std::lock_guard lock(mutex_);
        idle_.push_back(std::move(handle));
    }

    /// A handle has no lock, so each concurrent reader has its own.
    Handle take_handle() const {
        std::unique_lock lock(mutex_);
        if (idle_.empty()) {
            lock.unlock();
            return open_handle(info().segments);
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

    Run unacquired(libewf_handle_t* handle, std::uint32_t index) const {
        std::uint64_t first = 0;
        std::uint64_t count = 0;
        if (libewf_handle_get_acquiry_error(handle, index, &first, &count, nullptr) != 1) return {};
        return {first * bytes_per_sector_, count * bytes_per_sector_};
    }

    std::uint32_t bytes_per_sector_ = sector_size;
    mutable std::mutex mutex_;
    mutable std::vector<Handle> idle_;
};

}  // namespace

std::unique_ptr<Evidence> open_ewf(EvidenceInfo info) {
    if (info.segments.size() > 1) allow_many_open_files();
    const auto open = [&](std::size_t i) { return std::make_unique<InputFile>(info.segments[i]); };
    Handle handle = has_its_stated_size(info.segments.size(), open) ? open_handle(info.segments) : nullptr;
    if (!handle || libewf_handle_segment_files_corrupted(handle.get(), nullptr) == 1 ||
        libewf_handle_get_media_size(handle.get(), &info.size, nullptr) != 1 || info.size == 0) {
        return open_damaged_ewf(std::move(info));
    }
    info.stored_hashes = stored_hashes(handle.get());
    return std::make_unique<EwfImage>(std::move(info), std::move(handle));
}

}  // namespace mailcarve
