#pragma once

#include "engine/base/finding.hpp"
#include "engine/base/source.hpp"

// The records of a zip archive, as PKWARE's APPNOTE gives them.
namespace mailcarve::archives {

struct ZipSums {
    std::uint32_t crc = 0;
    std::uint64_t packed_size = 0;
    std::uint64_t size = 0;
};

struct ZipEntry {
    std::uint64_t header_at = 0;
    std::uint64_t data_at = 0;  ///< only a local header tells
    std::string name;
    FileTimes times;
    unsigned method = 0;
    bool is_encrypted = false;
    bool has_descriptor = false;
    std::optional<ZipSums> sums;  ///< a local header may leave them to the descriptor after the data
};

struct ZipDirectory {
    std::vector<ZipEntry> entries;  ///< in the order of their local headers
    Run run;                        ///< with its end records
    bool is_whole = false;
};

ZipDirectory read_zip_directory(const ByteSource& bytes);

std::optional<ZipEntry> read_local_header(const ByteSource& bytes, std::uint64_t at);

/// The first that starts within that run.
std::optional<ZipEntry> find_local_header(const ByteSource& bytes, Run within);

struct ZipDescriptor {
    ZipSums sums;
    std::uint64_t end = 0;
};

/// The one that follows that data, if it states its length.
std::optional<ZipDescriptor> read_descriptor(const ByteSource& bytes, Run data);

/// The first within that run that is the end of data which starts where the run does.
std::optional<ZipDescriptor> find_descriptor(const ByteSource& bytes, Run within);

}  // namespace mailcarve::archives
