#include "engine/base/source.hpp"

namespace mailcarve {
namespace {

Run clipped(Run run, std::uint64_t size) {
    const std::uint64_t offset = std::min(run.offset, size);
    return {offset, std::min(run.length, size - offset)};
}

}  // namespace

Buffer ByteSource::read(Run run) const {
    Buffer buffer(clipped(run, size()).length);
    if (!buffer.empty()) read_into(run.offset, buffer);
    return buffer;
}

Buffer ByteSource::read_joined(std::span<const Run> runs) const {
    Buffer buffer(total_length(runs));
    std::uint64_t done = 0;
    for (const Run& run : runs) {
        read_into(run.offset, std::span(buffer).subspan(done, run.length));
        done += run.length;
    }
    return buffer;
}

void MemorySource::read_into(std::uint64_t offset, std::span<std::uint8_t> out) const {
    const auto copied = std::ranges::copy(slice(bytes_, offset, out.size()), out.begin());
    std::fill(copied.out, out.end(), 0);
}

Bytes BufferedReader::view(Run run) {
    run = clipped(run, size());
    if (run.length == 0) return {};
    if (run.offset < held_.offset || run.end() > held_.end()) {
        const Run wanted = clipped({run.offset, std::max(run.length, buffer_size_)}, size());
        held_ = {};
        if (buffer_.size() < wanted.length) {
            // Both at once might not fit in memory.
            buffer_ = Buffer();
            buffer_.resize(wanted.length);
        }
        source_.read_into(wanted.offset, std::span(buffer_).first(wanted.length));
        held_ = wanted;
    }
    return slice(buffer_, run.offset - held_.offset, run.length);
}

}  // namespace mailcarve
