#pragma once

#include "reports/export/destination.hpp"
#include "reports/export/export.hpp"

namespace mailcarve {

/// Says of all that an export wrote where it came from, and by which filter it was chosen.
class Manifest {
public:
    /// Makes the file.
    Manifest(Destination& destination, const ExportRequest& request, std::string name = "manifest.jsonl");

    /// Adds a line, for bytes that have been written.
    void record(const StoredFinding& stored, const std::string& file, std::uint64_t offset, Bytes bytes,
                const Attachment* attachment = nullptr);

private:
    const Destination& destination_;
    const ExportRequest& request_;
    std::string name_;
    std::optional<std::string> filter_words_;
};

}  // namespace mailcarve
