#include "engine/layers/archives/decoding.hpp"

#define ZLIB_CONST
#include <bzlib.h>
#include <fmt/core.h>
#include <libdeflate.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <array>
#include <cstring>
#include <ctime>
#include <new>

#include "engine/layers/archives/deflate_blocks.hpp"
#include "engine/layers/spool.hpp"

namespace mailcarve::archives {
namespace {

constexpr int largest_window_bits = 29;
constexpr std::uint64_t input_step = 16 * kibibyte;
/// Longer than any stored block. Blank space decodes without a fault, for as far as it goes.
constexpr std::uint64_t longest_filler = 144 * kibibyte;

using Output = std::span<std::uint8_t>;

struct Step {
    std::size_t taken = 0;
    std::size_t given = 0;
    std::optional<Ending> ending;
};

class Decoder {
public:
    Decoder() = default;
    Decoder(const Decoder&) = delete;
    Decoder& operator=(const Decoder&) = delete;
    virtual ~Decoder() = default;

    /// With input and room, it takes or gives something, or ends.
    virtual Step step(Bytes in, Output out, Decoded& so_far) = 0;
};

class Deflate final : public Decoder {
public:
    Deflate() {
        if (inflateInit2(&stream_, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
    }
    ~Deflate() override { inflateEnd(&stream_); }

    Step step(Bytes in, Output out, Decoded& /*so_far*/) override {
        stream_.next_in = in.data();
        stream_.avail_in = in.size();
        stream_.next_out = out.data();
        stream_.avail_out = out.size();
        const int status = inflate(&stream_, Z_NO_FLUSH);
        Step step{in.size() - stream_.avail_in, out.size() - stream_.avail_out};
        if (status != Z_OK && status != Z_BUF_ERROR)
            step.ending = status == Z_STREAM_END ? Ending::whole : Ending::damaged;
        return step;
    }

private:
    z_stream stream_{};
};

/// Takes and gives by turns, as only that shows when a block has passed its check.
class Bzip2 final : public Decoder {
public:
    Bzip2() {
        if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) throw std::bad_alloc();
    }
    ~Bzip2() override { BZ2_bzDecompressEnd(&stream_); }

    Step step(Bytes in, Output out, Decoded& so_far) override {
        so_far.has_own_sum = true;
        const Step giving = run({}, out);
        if (giving.ending || giving.given == out.size()) return giving;
        so_far.checked = so_far.size + giving.given;
        return giving.given > 0 ? giving : run(in, {});
    }

private:
    Step run(Bytes in, Output out) {
        stream_.next_in = const_cast<char*>(as_text(in).data());
        stream_.avail_in = in.size();
        stream_.next_out = reinterpret_cast<char*>(out.data());
        stream_.avail_out = out.size();
        const int status = BZ2_bzDecompress(&stream_);
        Step step{in.size() - stream_.avail_in, out.size() - stream_.avail_out};
        if (status != BZ_OK) step.ending = status == BZ_STREAM_END ? Ending::whole : Ending::damaged;
        return step;
    }

    bz_stream stream_{};
};

class Xz final : public Decoder {
public:
    Xz() {
        if (lzma_stream_decoder(&stream_, (1U << largest_window_bits) + mebibyte, 0) != LZMA_OK) throw std::bad_alloc();
    }
    ~Xz() override { lzma_end(&stream_); }

    Step step(Bytes in, Output out, Decoded& so_far) override {
        stream_.next_in = in.data();
        stream_.avail_in = in.size();
        stream_.next_out = out.data();
        stream_.avail_out = out.size();
        const lzma_ret status = lzma_code(&stream_, LZMA_RUN);
        Step step{in.size() - stream_.avail_in, out.size() - stream_.avail_out};
        if (status == LZMA_STREAM_END) {
            const lzma_check check = lzma_get_check(&stream_);
            so_far.has_own_sum = check != LZMA_CHECK_NONE && lzma_check_is_supported(check) != 0;
            step.ending = Ending::whole;
        } else if (status != LZMA_OK && status != LZMA_BUF_ERROR) {
            step.ending = status == LZMA_MEMLIMIT_ERROR ? Ending::too_hungry : Ending::damaged;
        }
        return step;
    }

private:
    lzma_stream stream_{};
};

class Zstd final : public Decoder {
public:
    Zstd() {
        if (!stream_) throw std::bad_alloc();
        ZSTD_DCtx_setParameter(stream_.get(), ZSTD_d_windowLogMax, largest_window_bits);
    }

    Step step(Bytes in, Output out, Decoded& so_far) override {
        if (so_far.input.length == 0) {
            const FieldReader header(in, ByteOrder::little);
            so_far.has_own_sum = header.u32(0) != ZSTD_MAGICNUMBER || (header.u8(4) & 4U) != 0;
        }
        // A call that fails does not say what it gave, so each gets no more than one block.
        ZSTD_inBuffer from{in.data(), std::min(in.size(), wanted_), 0};
        ZSTD_outBuffer to{out.data(), out.size(), 0};
        wanted_ = ZSTD_decompressStream(stream_.get(), &to, &from);
        Step step{from.pos, to.pos};
        if (wanted_ == 0) step.ending = Ending::whole;
        if (ZSTD_isError(wanted_) != 0) {
            const bool is_hungry = ZSTD_getErrorCode(wanted_) == ZSTD_error_frameParameter_windowTooLarge;
            step.ending = is_hungry ? Ending::too_hungry : Ending::damaged;
        }
        // What it asks for includes the header of the next block, or is just that.
        constexpr std::size_t block_header = 3;
        if (wanted_ > block_header) wanted_ -= block_header;
        return step;
    }

private:
    std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> stream_{ZSTD_createDCtx(), ZSTD_freeDCtx};
    std::size_t wanted_ = 1;
};

std::unique_ptr<Decoder> decoder_for(Codec codec) {
    switch (codec) {
        case Codec::deflate:
            return std::make_unique<Deflate>();
        case Codec::bzip2:
            return std::make_unique<Bzip2>();
        case Codec::xz:
            return std::make_unique<Xz>();
        case Codec::zstd:
            break;
    }
    return std::make_unique<Zstd>();
}

bool is_one_value(Bytes bytes) {
    return !bytes.empty() && std::memcmp(bytes.data(), bytes.data() + 1, bytes.size() - 1) == 0;
}

/// As a download does that was given its room beforehand.
bool ends_in_filler(const ByteSource& bytes, Run input) {
    const std::uint64_t length = std::min<std::uint64_t>(input.length, 8);
    return is_one_value(bytes.read({input.end() - length, length}));
}

}  // namespace

Decoded decode(Codec codec, const Packed& packed, Run input, std::uint64_t packed_before) {
    const std::unique_ptr<Decoder> decoder = decoder_for(codec);
    static thread_local Buffer out(128 * kibibyte);
    Decoded decoded{.input = {input.offset, 0}};
    Buffer held;
    Bytes in;
    std::uint64_t filler = 0;
    for (;;) {
        if (in.empty()) {
            held = packed.bytes.read(intersection({decoded.input.end(), input_step}, input));
            in = held;
            filler = packed.is_carved && is_one_value(in) ? filler + in.size() : 0;
        }
        Step step = filler > longest_filler ? Step{.ending = Ending::damaged} : decoder->step(in, out, decoded);
        if (!step.ending && step.taken == 0 && step.given == 0)
            step.ending = in.empty() ? Ending::cut : Ending::damaged;
        in = in.subspan(step.taken);
        decoded.input.length += step.taken;
        if (packed.spool.append(slice(out, 0, step.given), packed_before + decoded.input.length)) {
            decoded.crc = libdeflate_crc32(decoded.crc, out.data(), step.given);
            decoded.size += step.given;
        } else {
            step.ending = Ending::over_limit;
        }
        if (!step.ending) continue;
        decoded.ending = *step.ending;
        return decoded;
    }
}

std::optional<Decoded> inflate_at_once(const Packed& packed, Run input, std::uint64_t size, std::uint32_t crc) {
    constexpr std::uint64_t largest = 4 * mebibyte;
    static thread_local const std::unique_ptr<libdeflate_decompressor, decltype(&libdeflate_free_decompressor)>
        inflater(libdeflate_alloc_decompressor(), libdeflate_free_decompressor);
    static thread_local Buffer out;
    if (!inflater || size == 0 || size > largest || input.length > size + kibibyte) return std::nullopt;
    if (out.size() < size) out.resize(size);
    const Buffer in = packed.bytes.read(input);
    std::size_t taken = 0;
    const libdeflate_result result =
        libdeflate_deflate_decompress_ex(inflater.get(), in.data(), in.size(), out.data(), size, &taken, nullptr);
    if (result != LIBDEFLATE_SUCCESS || taken != input.length || libdeflate_crc32(0, out.data(), size) != crc ||
        !packed.spool.append(slice(out, 0, size), taken)) {
        return std::nullopt;
    }
    return Decoded{.input = input, .size = size, .crc = crc};
}

std::optional<std::uint64_t> doubt_in(const Decoded& decoded, Codec codec, const Packed& packed) {
    if (decoded.ending == Ending::whole) return std::nullopt;
    const bool only_stopped = decoded.ending == Ending::over_limit ||
                              (decoded.ending == Ending::cut && !ends_in_filler(packed.bytes, decoded.input));
    if (only_stopped && !packed.is_carved) return std::nullopt;
    const std::uint64_t sound =
        codec == Codec::deflate ? sound_start_of_deflate(packed.bytes, decoded.input) : decoded.checked;
    return sound < decoded.size ? std::optional(sound) : std::nullopt;
}

Unread failure_row(const Decoded& decoded, const Packed& packed, Unread place, std::string_view what) {
    if (packed.is_carved) place.run.length = 0;
    if (decoded.ending == Ending::over_limit) return packed.spool.refusal(std::move(place.path), place.run);
    if (decoded.ending == Ending::too_hungry) {
        place.kind = "limit";
        place.reason = fmt::format("{}, which needs more than {} MiB of memory to unpack", what,
                                   (1U << largest_window_bits) / mebibyte);
    } else if (decoded.ending == Ending::wrong_sum) {
        place.reason = fmt::format("{}, which fails its checksum: some of what it held is wrong or missing", what);
    } else {
        const std::string_view fault = packed.is_carved                ? "breaks off"
                                       : decoded.ending == Ending::cut ? "is cut short"
                                                                       : "is damaged";
        place.reason =
            fmt::format("{}, which {}: nothing after its first {} bytes could be unpacked", what, fault, decoded.size);
    }
    return place;
}

std::uint64_t after_zeros(const ByteSource& bytes, std::uint64_t at) {
    for (Buffer part; !(part = bytes.read({at, 4 * kibibyte})).empty(); at += part.size()) {
        const auto other = std::ranges::find_if(part, [](std::uint8_t byte) { return byte != 0; });
        if (other != part.end()) return at + (other - part.begin());
    }
    return at;
}

std::optional<std::string> utc_time(std::int64_t seconds) {
    const std::time_t time = seconds;
    std::tm parts{};
    std::array<char, 32> text{};
    if (seconds <= 0 || ::gmtime_r(&time, &parts) == nullptr || parts.tm_year > 9999 - 1900) return std::nullopt;
    return std::string(text.data(), std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%SZ", &parts));
}

}  // namespace mailcarve::archives
