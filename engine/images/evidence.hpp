#pragma once

#include <filesystem>
#include <memory>

#include "engine/base/finding.hpp"
#include "engine/base/hash.hpp"
#include "engine/base/source.hpp"

namespace mailcarve {

struct UnreadableRange {
    Run run;
    std::string cause;  ///< "read-error", "corrupt-chunk", "missing-segment" or "acquisition-error"

    bool operator==(const UnreadableRange&) const = default;
};

/// What is known of an evidence item once it is open.
struct EvidenceInfo {
    std::string path;       ///< as the user named it; of the first segment, if it has several
    std::string container;  ///< "raw", "split-raw", "device", "e01", "l01", "vmdk", "vhd", "vhdx" or "qcow2"
    std::uint64_t size = 0;
    std::vector<std::string> segments;  ///< absolute paths of all its files, in order
    Properties fields;                  ///< an E01's case fields: case_number, examiner_name, notes and so on
    Digests stored_hashes;              ///< what the container claims; not a verification
    FileTimes times;                    ///< of the first segment

    bool operator==(const EvidenceInfo&) const = default;
};

/// An image or a file, opened read-only.
class Evidence : public ByteSource {
public:
    virtual const EvidenceInfo& info() const = 0;
    /// What is known to be unreadable so far, sorted and merged. Whole once every byte has been read.
    virtual std::vector<UnreadableRange> unreadable() const = 0;
    /// Bytes asked of it so far, by all threads.
    virtual std::uint64_t bytes_read() const = 0;
};

/// Tells the container by its content. Throws Error if the path is missing, unreadable or empty, or is a container
/// that cannot be read.
std::unique_ptr<Evidence> open_evidence(const std::filesystem::path& path);

struct EvidenceList {
    struct Item {
        std::filesystem::path path;
        std::optional<std::filesystem::path> folder;  ///< the folder argument under which it was found
    };
    std::vector<Item> items;
    std::vector<std::string> unreadable;  ///< one line for each subfolder that could not be entered
};

/// Turns arguments into items: folders become their non-empty regular files, recursively and in byte order, and the
/// later segments of a split image, and anything named twice, are left out. Throws Error for a missing path.
EvidenceList list_evidence(std::span<const std::filesystem::path> arguments);

}  // namespace mailcarve
