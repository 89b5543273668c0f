#pragma once

#include "engine/casefile/stored.hpp"
#include "engine/mail/decoded.hpp"

namespace mailcarve {

/// Makes it and its parents, and returns whether it is new. Throws Error.
bool make_folder(const std::filesystem::path& folder);

/// A folder that holds one export and its manifest. Files are named relative to it. Every call throws Error on failure.
class Destination {
public:
    /// The folder must be new or empty.
    explicit Destination(std::filesystem::path folder);

    /// Makes a file, and the folders above it. The name must be free.
    void create(const std::string& file, Bytes content = {}) const;
    /// Adds to a file from create(), and returns the offset of what it added.
    std::uint64_t append(const std::string& file, std::string_view text) const;
    /// Adds a line to the manifest, for bytes that have been written.
    void record(const StoredFinding& stored, const std::string& file, std::uint64_t offset, Bytes bytes,
                const Attachment* attachment = nullptr) const;

private:
    std::filesystem::path folder_;
};

}  // namespace mailcarve
