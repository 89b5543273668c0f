#pragma once

#include <filesystem>

#include "engine/base/descriptor.hpp"
#include "engine/base/finding.hpp"
#include "engine/base/source.hpp"

namespace mailcarve {

/// A regular file or block device on this computer, opened read-only.
class InputFile final : public ByteSource {
public:
    /// Throws Error if it cannot be opened, or is anything else.
    explicit InputFile(const std::filesystem::path& path);

    std::uint64_t size() const override { return size_; }
    bool is_device() const { return is_device_; }
    FileTimes times() const;
    void expect_sequential_reads() const;

    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override { salvage(offset, out); }
    /// Reads what can be read, and fills the rest with zeros. Returns what failed before the file's end.
    Runs salvage(std::uint64_t offset, std::span<std::uint8_t> out) const;

private:
    std::filesystem::path path_;
    Descriptor descriptor_;
    std::uint64_t size_ = 0;
    bool is_device_ = false;
};

}  // namespace mailcarve
