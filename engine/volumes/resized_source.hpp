#pragma once

#include "engine/base/source.hpp"

namespace mailcarve {

/// A source that is cut short, or lengthened with zeros. It must outlive this.
class ResizedSource final : public ByteSource {
public:
    ResizedSource(const ByteSource& source, std::uint64_t size) : source_(source), size_(size) {}

    std::uint64_t size() const override { return size_; }
    void read_into(std::uint64_t offset, std::span<std::uint8_t> out) const override {
        const std::size_t length = std::min<std::uint64_t>(out.size(), run_between(offset, size_).length);
        source_.read_into(offset, out.first(length));
        std::ranges::fill(out.subspan(length), 0);
    }

private:
    const ByteSource& source_;
    std::uint64_t size_;
};

}  // namespace mailcarve
