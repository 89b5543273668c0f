#pragma once

#include <atomic>
#include <functional>
#include <mutex>

#include "engine/base/unread.hpp"
#include "engine/images/evidence.hpp"
#include "engine/images/input_file.hpp"
#include "engine/images/segments.hpp"

// What the readers of the several containers share.
namespace mailcarve {

namespace cause {
constexpr std::string_view read_error = "read-error";
constexpr std::string_view corrupt_chunk = "corrupt-chunk";
constexpr std::string_view missing_segment = "missing-segment";
constexpr std::string_view acquisition_error = "acquisition-error";
}  // namespace cause

/// What a damaged container knows of itself, for the layout to tell.
struct ContainerNotes {
    std::vector<std::string> warnings;
    std::uint64_t stated_size = 0;  ///< of the media, where that was cut down to what is there
    std::uint64_t unplaced = 0;     ///< so many bytes at the end are no part of the media, but data of unknown place
    std::vector<Unread> unread;     ///< what its files hold besides the media
};

/// Keeps the books, so that a container has only to read.
class Container : public Evidence {
public:
    std::uint64_t size() const final { return info_.size; }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const final;
    const EvidenceInfo& info() const final { return info_; }
    std::vector<UnreadableRange> unreadable() const final;
    std::uint64_t bytes_read() const final { return bytes_read_; }
    virtual ContainerNotes notes() const { return {}; }

protected:
    explicit Container(EvidenceInfo info) : info_(std::move(info)) {}

    /// `out` is not empty, and lies within the evidence.
    virtual void read_within(std::uint64_t offset, std::span<std::uint8_t> out) const = 0;
    void record_unreadable(Run run, std::string_view cause) const;

private:
    EvidenceInfo info_;
    mutable std::atomic<std::uint64_t> bytes_read_ = 0;
    mutable std::mutex mutex_;
    mutable std::map<std::string_view, Runs> unreadable_;
};

/// Only the latest stays open: an image can have more segments than a process has descriptors.
class SegmentFiles {
public:
    /// Null if it can no longer be opened.
    std::shared_ptr<const InputFile> open(const std::string& path) const;

private:
    mutable std::mutex mutex_;
    mutable std::string latest_path_;
    mutable std::shared_ptr<const InputFile> latest_;
};

/// Fills `out` a sector at a time. Returns the sectors for which `read` failed, which become zeros.
Runs read_by_sector(std::uint64_t offset, std::span<std::uint8_t> out,
                    const std::function<bool(std::uint64_t, std::span<std::uint8_t>)>& read);

// Each is given all of `info` that the files tell from outside, and throws Error if the container cannot be read.
std::unique_ptr<Evidence> open_raw(EvidenceInfo info, InputFile file);
std::unique_ptr<Evidence> open_split_raw(EvidenceInfo info, SplitImage image);
std::unique_ptr<Evidence> open_ewf(EvidenceInfo info);
std::unique_ptr<Evidence> open_damaged_ewf(EvidenceInfo info);
std::unique_ptr<Evidence> open_virtual_disk(EvidenceInfo info);

/// The case fields of an E01, from its first segment.
Properties read_ewf_fields(const ByteSource& segment);

}  // namespace mailcarve
