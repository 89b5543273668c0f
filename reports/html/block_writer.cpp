#include "reports/html/block_writer.hpp"

#include <libdeflate.h>

#include <memory>

#include "engine/base/base64.hpp"

namespace mailcarve::html {

void BlockWriter::write(const std::string& name, Bytes content) {
    const std::unique_ptr<libdeflate_compressor, void (*)(libdeflate_compressor*)> deflater(
        libdeflate_alloc_compressor(4), libdeflate_free_compressor);
    if (!deflater) throw std::bad_alloc();
    Buffer packed(libdeflate_zlib_compress_bound(deflater.get(), content.size()));
    packed.resize(
        libdeflate_zlib_compress(deflater.get(), content.data(), content.size(), packed.data(), packed.size()));
    const std::string text = base64(packed);
    size_ += text.size();
    store_(name, text);
}

void BlockSeries::end_block() {
    json_.end_array();
    blocks_.write(name_ + "-" + std::to_string(count_++), json_);
    json_ = {};
    json_.begin_array();
}

}  // namespace mailcarve::html
