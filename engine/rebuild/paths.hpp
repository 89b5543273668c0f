#pragma once

#include "engine/rebuild/expectations.hpp"
#include "engine/rebuild/hypotheses.hpp"
#include "engine/rebuild/tracer.hpp"

namespace mailcarve {

/// One way in which a message may lie, as far as it has been followed.
struct Path {
    ParseState parsed;
    std::uint32_t piece = Hypotheses::root;
    std::uint64_t at = 0;  // the next byte on the disk
    Bits score = 0;
    std::size_t enclosed = 0;  // starts of others within a stated length
    bool crossed = false;      // a block boundary: before that, nothing can be out of place
    // The count of delimiters at which it passed a start that only a MIME part can hold.
    std::optional<std::uint64_t> passed_at;

    /// Until its multipart goes on, such a path is no hypothesis.
    bool awaits_delimiter() const { return passed_at == parsed.delimiters(); }
};

/// Takes the paths of one message through their blocks, and makes a hypothesis of each way in which one may end.
class Paths {
public:
    Paths(const Tracing& tracing, const TraceRequest& request, bool jumps, const Expectations& expected,
          Hypotheses& hypotheses)
        : with_(tracing),
          space_(tracing.space),
          request_(request),
          start_(request.start),
          jumps_(jumps),
          expected_(expected),
          hypotheses_(hypotheses) {}

    void end_cut(const Path& path, Bits evidence);
    /// Takes the rest of the path's block, and adds the path to `survivors` if the message may go on after it.
    void advance(Path path, std::vector<Path>& survivors);
    /// Whether the path has all that a message needs. Then no line runs across a break, and only a length or a file's
    /// record can show that text from elsewhere belongs to it.
    bool seems_finished(const Path& path) const;
    /// What it says for a message ending with its block, that the next in time opens another.
    Bits successor_odds(const Path& path) const;
    /// The endings of a path that goes no further than its block.
    void end_at_break(Path path);

    /// A checksum of the whole message has matched.
    bool has_proof() const { return proven_; }
    std::uint64_t bytes_read() const { return effort_; }
    const MessageCarver& carver() const { return *with_.carvers.messages[start_.carver]; }

private:
    bool is_bare() const { return start_.certainty != Certainty::framed; }
    void end_whole(const Path& path, Bits evidence, std::uint64_t length);
    /// How usual it is for a message to close as this one does.
    Bits closing(const ParseState& parsed) const;
    void take(Path& path, std::string_view bytes);
    /// For a message whose framing states its length.
    bool advance_counted(Path& path, std::string_view bytes);
    Buffer read_back(std::uint32_t piece);
    /// For a message that ends where the next one starts, or where mail stops.
    bool advance_text(Path& path, std::string_view bytes);
    /// Zeros up to the end of a sector close a file.
    void end_at_filling(const Path& path);
    /// Whether a file that stops here may just lack its last line end.
    bool may_end_in_line(const ParseState& parsed) const;
    /// Ends the message at another's start, and says whether that start may also be part of its content.
    bool meet(Path& path, const MessageStart& next);

    const Tracing& with_;
    const Space& space_;
    const TraceRequest& request_;
    const MessageStart& start_;
    bool jumps_;
    const Expectations& expected_;
    Hypotheses& hypotheses_;
    bool proven_ = false;
    std::uint64_t effort_ = 0;
    std::size_t checksums_ = 0;
};

}  // namespace mailcarve
