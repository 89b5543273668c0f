#pragma once

#include "engine/scan/index_carver.hpp"

// What validating and repairing a file give.
namespace mailcarve {

struct FileFault {
    std::string file;  ///< that the offset counts in
    Fault fault;
};

/// The verdict on one file and its companions.
struct Validation {
    std::string path;
    std::optional<std::string> error;  ///< why it could not be checked
    std::optional<std::string> format;
    std::optional<std::string> variant;
    std::optional<std::string> mailbox_name;
    std::optional<std::uint64_t> messages;
    std::vector<std::string> companions;
    std::vector<FileFault> faults;
};

struct Change {
    std::string code;  ///< stable, in kebab-case
    std::uint64_t offset = 0;
    std::string detail;
    bool is_remark = false;  ///< it tells of something that was left as it was
};

struct Repair {
    Buffer content;
    std::uint64_t messages = 0;
    std::vector<Change> changes;
    Buffer set_aside;  ///< bytes of the input that have no place in a sound file
};

/// Overwrites `width` bytes at `at`, which must exist.
inline void put_number(Buffer& bytes, std::size_t at, std::uint64_t value, unsigned width, ByteOrder order) {
    for (unsigned i = 0; i < width; ++i) {
        bytes.at(at + (order == ByteOrder::little ? i : width - 1 - i)) = static_cast<std::uint8_t>(value >> 8 * i);
    }
}

inline void append_bytes(Buffer& bytes, Bytes more) { bytes.insert(bytes.end(), more.begin(), more.end()); }

}  // namespace mailcarve
