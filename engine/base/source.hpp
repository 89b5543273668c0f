#pragma once

#include "engine/base/bytes.hpp"
#include "engine/base/run.hpp"

namespace mailcarve {

/// Anything that can be read at an offset: an image, a file inside one, a buffer. Safe to read from several threads.
class ByteSource {
public:
    virtual ~ByteSource() = default;

    virtual std::uint64_t size() const = 0;
    /// Fills all of `out`. What lies past the end, or cannot be read, is zeros; evidence keeps a list of the latter.
    virtual void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const = 0;

    /// As much of `run` as exists.
    Buffer read(Run run) const;
    Buffer read_joined(std::span<const Run> runs) const;
};

/// Bytes that someone else owns.
class MemorySource final : public ByteSource {
public:
    explicit MemorySource(Bytes bytes) : bytes_(bytes) {}

    std::uint64_t size() const override { return bytes_.size(); }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override;

private:
    Bytes bytes_;
};

/// Reads a source through a buffer, for code that moves through it in small steps. One per thread.
class BufferedReader {
public:
    explicit BufferedReader(const ByteSource& source, std::uint64_t buffer_size = mebibyte)
        : source_(source), buffer_size_(buffer_size) {}

    std::uint64_t size() const { return source_.size(); }
    /// As much of `run` as exists. Valid until the next call.
    Bytes view(Run run);

private:
    const ByteSource& source_;
    std::uint64_t buffer_size_;
    Buffer buffer_;
    Run held_;
};

}  // namespace mailcarve
