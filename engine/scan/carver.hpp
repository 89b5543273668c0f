#pragma once

#include "engine/base/finding.hpp"
#include "engine/base/source.hpp"

// What the engine asks of a mailbox format. Carvers are pure functions of bytes, and are called from many threads.
namespace mailcarve {

/// A cheap first test. What it matches is then shown to the carver.
struct Signature {
    std::string pattern;   ///< a Vectorscan expression over bytes, in which `.` is any byte
    std::uint32_t length;  ///< every match is exactly this long
    bool any_case = false;
};

/// A signature's match, with the bytes around it: `reach` of them on each side, unless the source ends first.
struct Hit {
    static constexpr std::size_t reach = 4096;

    Bytes bytes;
    std::uint64_t origin = 0;   ///< offset of `bytes` in the source
    std::size_t at = 0;         ///< where the match starts in `bytes`
    std::size_t signature = 0;  ///< position in the carver's list
};

enum class LineEnd : std::uint8_t { lf, crlf, cr };

/// How sure it is, from these bytes alone, that a message starts here.
enum class Certainty : std::uint8_t {
    /// Headers in no container, after other text: perhaps mail that another message quotes.
    quoted,
    /// Headers in no container. They never end the message before them.
    bare,
    /// A container's own framing.
    framed,
    /// Framing that the message before may only be quoting. It counts if that message is of its style.
    framed_if_alike,
    /// Likewise, if that message was also delivered earlier: none can quote a later one.
    framed_if_later,
    /// Too little to carve, but the file that opens so is worth reading.
    file_only,
};

/// The start of a stored message, and what it says of the rest.
struct MessageStart {
    std::uint64_t offset = 0;  ///< of the framing's first byte
    std::uint32_t style = 0;   ///< equal for all messages of one mailbox: separator spelling, byte order
    std::uint32_t prefix = 0;  ///< bytes of framing before the message's text
    std::uint32_t length = 0;  ///< of the stored message with its framing, where the framing states it; else 0
    std::uint32_t time = 0;    ///< of delivery, in seconds from 1970; 0 where the framing has none
    std::uint8_t trailer = 0;  ///< bytes of binary framing after the text
    std::uint8_t carver = 0;   ///< set by the engine
    LineEnd line_end = LineEnd::lf;
    Certainty certainty = Certainty::framed;
    bool body_as_sent = true;            ///< false where Content-Length and MIME boundaries no longer describe it
    bool closes_with_blank_line = true;  ///< false where the next start may follow its last line directly
};

/// Framing that closes a message and states its length.
struct MessageEnd {
    std::uint64_t offset = 0;  ///< just past the framing's last byte
    std::uint32_t length = 0;  ///< as MessageStart::length
    std::uint32_t style = 0;
    std::uint8_t trailer = 0;
    std::uint8_t carver = 0;  ///< set by the engine
};

/// The first byte of an index's header, or of one of its records.
struct IndexSighting {
    std::uint64_t offset = 0;
    std::uint8_t kind = 0;    ///< the carver's own
    std::uint8_t carver = 0;  ///< set by the engine
};

/// The first byte of something that the list of recognisers knows.
struct KindSighting {
    std::uint64_t offset = 0;
    std::uint8_t recogniser = 0;  ///< position in that list
};

/// A byte of a piece of a mail store.
struct StoreSighting {
    std::uint64_t offset = 0;
    std::uint8_t carver = 0;  ///< set by the engine
};

struct Sightings {
    std::vector<MessageStart> starts;
    std::vector<MessageEnd> ends;
    std::vector<IndexSighting> indexes;
    std::vector<KindSighting> kinds;
    Runs base64;  ///< sectors that open with it
    std::vector<StoreSighting> stores;
};

class Carver {
public:
    virtual ~Carver() = default;

    virtual std::string_view name() const = 0;
    virtual std::vector<Signature> signatures() const = 0;
    /// Checks a hit strictly, and adds what is there, with offsets in the source. Adding one thing twice is harmless.
    virtual void probe(const Hit& hit, Sightings& found) const = 0;
};

/// Bits, of the carver's own choosing, for what a message shows of its writer's habits. The engine ORs them over a
/// mailbox and hands them back.
using Habits = std::uint32_t;

/// What a carver makes of one stored message.
struct Reading {
    std::string format;
    Framing framing;
    /// The best that the finding can be called: `damaged` where a check fails, `partial` where bytes are missing.
    Integrity at_best = Integrity::verified;
    bool checksum_matches = false;
    bool is_mail = true;  ///< false for a record that the mail program keeps for itself
    Habits habits = 0;
    std::optional<bool> deleted_in_client;
    std::optional<bool> read;
    std::optional<std::string> envelope_sender;
    std::optional<std::string> delivered;
    Properties properties;
    std::vector<Anomaly> anomalies;
};

/// What the engine knows of the bytes that it hands to MessageCarver::read().
struct Context {
    bool has_start = true;  ///< they begin where the stored message does, though its framing may be damaged
    bool has_end = true;    ///< likewise
    bool has_gap = false;   ///< bytes are missing inside
    Habits mailbox = 0;
    std::string_view path;          ///< of the file that they are the whole of, if any
    bool is_followed = false;       ///< their file goes on after them
    std::string_view index_format;  ///< of the index that lists them or their mailbox, if any
};

class MessageCarver : public Carver {
public:
    /// Where the stored messages lie, in order, if the file is one of this format; else nothing. Stretches that are
    /// left out are carved.
    virtual Runs split_file(const ByteSource& file) const = 0;
    virtual Reading read(Bytes stored, const Context& context) const = 0;

    /// The message that starts at the first of these bytes, with offset 0. Tests the join of a start cut in two.
    virtual std::optional<MessageStart> start_at(Bytes bytes) const = 0;
    /// Whether these bytes, the last of a block, could be the beginning of a start of that style, cut off too early
    /// for probe() to see it.
    virtual bool could_start(Bytes fragment, std::uint32_t style) const = 0;
    /// Whether the line opens as the text between two messages does, in a format that has such a separator.
    virtual bool opens_as_separator(std::string_view /*line*/) const { return false; }
    /// Whether the stored message's checksum matches; none for a format that has none.
    virtual std::optional<bool> checksum_matches(Bytes /*stored*/) const { return std::nullopt; }
    /// The folder of a message in a file at this path, where the format has a way of its own.
    virtual std::optional<std::string> folder_of(std::string_view /*path*/) const { return std::nullopt; }
};

}  // namespace mailcarve
