#pragma once

#include "engine/casefile/stored.hpp"

// Finds a case's evidence again, where it was or where it is now.
namespace mailcarve {

/// A file or image that may be an evidence item. It is opened only while it is read, as there may be very many.
class Copy {
public:
    explicit Copy(std::filesystem::path path) : path_(std::move(path)) {}

    const std::filesystem::path& path() const { return path_; }

    /// Has the digests that `record` or the container holds, reading the whole copy if one is still lacking. This and
    /// examine() throw Error if the copy cannot be opened.
    void hash_as(const EvidenceRecord& record);
    /// What is known of the copy so far.
    const EvidenceRecord& examine();

    /// Whether size and hashes prove it to be that item.
    bool is(const EvidenceRecord& record);
    /// None if it cannot be opened.
    std::optional<std::uint64_t> size();

private:
    std::filesystem::path path_;
    std::optional<EvidenceRecord> seen_;
};

/// For each item, its copy or null. With no arguments that is the recorded path. Otherwise it is found among the
/// arguments by name, then by size and hash.
std::vector<std::shared_ptr<Copy>> find_copies(std::span<const StoredEvidence> items,
                                               std::span<const std::filesystem::path> arguments);

}  // namespace mailcarve
