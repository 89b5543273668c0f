#pragma once

#include "engine/images/container.hpp"
#include "engine/volumes/layout.hpp"
#include "tests/fuzz/harness.hpp"

namespace mailcarve::fuzz {

/// A disk is mostly zeros, so each part of the input is an offset of four bytes and what lies there.
class SparseDisk final : public Container {
public:
    explicit SparseDisk(Bytes input);

private:
    void read_within(std::uint64_t offset, std::span<std::uint8_t> out) const override;

    std::vector<Buffer> parts_;
};

/// Checks what a volume with a file system promises, and reads both ends of each file.
void require_sane(const Volume& volume, const ByteSource& disk);

}  // namespace mailcarve::fuzz
