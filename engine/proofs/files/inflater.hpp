#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "engine/base/bytes.hpp"

struct z_stream_s;

namespace mailcarve {

/// Decodes a deflate stream piece by piece, and notes the block headers that chance would not produce.
class Inflater {
public:
    enum class Wrapping : std::uint8_t { none, zlib, gzip };

    struct Step {
        std::size_t taken = 0;
        /// Valid until this thread's next step of any inflater.
        Bytes output;
        /// If a dynamic or stored block's header has just proved valid, how many bytes back it began.
        std::optional<std::uint64_t> header_length;
    };

    explicit Inflater(Wrapping wrapping);
    Inflater(const Inflater& other);
    Inflater& operator=(const Inflater&) = delete;

    Step step(Bytes input);
    /// A quicker first step, for input that holds all of a sound stream. None if it does not, or if the stream is
    /// very large; nothing has changed then.
    std::optional<Step> all_at_once(Bytes input);

    /// Another step may get further without more input.
    bool has_more() const { return progress_.has_more; }
    /// The stream is over, and its wrapping's checksum held.
    bool has_ended() const { return progress_.has_ended; }
    bool has_failed() const { return progress_.has_failed; }
    bool has_seen_sound_header() const { return progress_.has_seen_sound_header; }
    /// How many bytes were taken since the end of a block, if no other has begun.
    std::optional<std::uint64_t> taken_since_block() const;
    std::uint64_t taken() const;
    std::uint64_t given() const;

private:
    struct Closer {
        void operator()(z_stream_s* stream) const;
    };
    struct Progress {
        std::uint64_t block_start_bit = 0;
        bool is_in_block = false;
        bool has_more = false;
        bool has_ended = false;
        bool has_failed = false;
        bool has_seen_sound_header = false;
    };

    std::unique_ptr<z_stream_s, Closer> stream_;
    Wrapping wrapping_;
    Progress progress_;
};

}  // namespace mailcarve
