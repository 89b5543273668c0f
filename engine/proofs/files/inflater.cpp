#include "engine/proofs/files/inflater.hpp"

#include <libdeflate.h>
#include <zlib.h>

#include <algorithm>
#include <array>
#include <new>

namespace mailcarve {
namespace {

// What zlib reports in `data_type`.
constexpr int unused_bits_mask = 63, at_block_end = 128, at_header_end = 256;
/// Any three bits may pass for the header of a block with fixed codes.
constexpr std::uint64_t fixed_header_bits = 3;

}  // namespace

void Inflater::Closer::operator()(z_stream_s* stream) const {
    inflateEnd(stream);
    delete stream;
}

Inflater::Inflater(Wrapping wrapping) : stream_(new z_stream{}), wrapping_(wrapping) {
    const int window = wrapping == Wrapping::none ? -MAX_WBITS : MAX_WBITS + (wrapping == Wrapping::gzip ? 16 : 0);
    if (inflateInit2(stream_.get(), window) != Z_OK) throw std::bad_alloc();
}

Inflater::Inflater(const Inflater& other)
    : stream_(new z_stream{}), wrapping_(other.wrapping_), progress_(other.progress_) {
    if (inflateCopy(stream_.get(), other.stream_.get()) != Z_OK) throw std::bad_alloc();
}

Inflater::Step Inflater::step(Bytes input) {
    static thread_local Buffer output(128 * kibibyte);
    input = slice(input, 0, mebibyte);
    stream_->next_in = const_cast<Bytef*>(input.data());
    stream_->avail_in = input.size();
    stream_->next_out = output.data();
    stream_->avail_out = output.size();
    const int result = inflate(stream_.get(), Z_TREES);
    if (result == Z_MEM_ERROR) throw std::bad_alloc();

    Step done{input.size() - stream_->avail_in, slice(output, 0, output.size() - stream_->avail_out)};
    progress_.has_ended = result == Z_STREAM_END;
    progress_.has_failed = result != Z_OK && result != Z_BUF_ERROR && !progress_.has_ended;
    progress_.has_more = stream_->avail_out == 0 || (stream_->data_type & (at_block_end | at_header_end)) != 0;
    if (progress_.has_failed) return done;

    const std::uint64_t bit = taken() * 8 - (stream_->data_type & unused_bits_mask);
    if (stream_->data_type & at_block_end) {
        progress_.block_start_bit = bit;
        progress_.is_in_block = false;
    } else if (stream_->data_type & at_header_end) {
        progress_.is_in_block = true;
        if (bit - progress_.block_start_bit > fixed_header_bits) {
            progress_.has_seen_sound_header = true;
            done.header_length = taken() - progress_.block_start_bit / 8;
        }
    }
    return done;
}

std::optional<Inflater::Step> Inflater::all_at_once(Bytes input) {
    // Its pages take memory only once they are written.
    using Output = std::array<std::uint8_t, 16 * mebibyte>;
    static thread_local const auto output = std::make_unique_for_overwrite<Output>();
    static thread_local const std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)>
        decompressor(libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
    const auto decompress = wrapping_ == Wrapping::none   ? libdeflate_deflate_decompress_ex
                            : wrapping_ == Wrapping::zlib ? libdeflate_zlib_decompress_ex
                                                          : libdeflate_gzip_decompress_ex;
    std::size_t used = 0, made = 0;
    if (!decompressor || decompress(decompressor.get(), input.data(), input.size(), output->data(), output->size(),
                                    &used, &made) != LIBDEFLATE_SUCCESS)
        return std::nullopt;
    stream_->total_in = used;
    stream_->total_out = made;
    progress_.has_ended = true;
    return Step{used, slice(*output, 0, made)};
}

std::optional<std::uint64_t> Inflater::taken_since_block() const {
    if (progress_.is_in_block) return std::nullopt;
    return taken() - (progress_.block_start_bit + 7) / 8;
}

std::uint64_t Inflater::taken() const { return stream_->total_in; }

std::uint64_t Inflater::given() const { return stream_->total_out; }

}  // namespace mailcarve
