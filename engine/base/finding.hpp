#pragma once

#include <map>
#include <optional>
#include <string>

#include "engine/base/bytes.hpp"
#include "engine/base/run.hpp"

// The vocabulary that every layer shares. Text is UTF-8, but for paths on this computer, which are bytes.
namespace mailcarve {

/// Best first.
enum class Integrity : std::uint8_t { verified, complete, damaged, partial, index_only };
enum class Allocation : std::uint8_t { allocated, deleted_file, unallocated, slack, unknown };
enum class Priority : std::uint8_t { highest, high, normal, low, lowest };

/// The spellings that users and scripts see, such as "index-only".
std::string_view name_of(Integrity integrity);
std::string_view name_of(Allocation allocation);
std::string_view name_of(Priority priority);
std::optional<Integrity> parse_integrity(std::string_view name);
std::optional<Allocation> parse_allocation(std::string_view name);
std::optional<Priority> parse_priority(std::string_view name);

/// Decoded fields that only one format has, under snake_case names.
using Properties = std::map<std::string, std::string>;

/// Something wrong or odd.
struct Anomaly {
    std::string code;          ///< stable, in kebab-case
    std::uint64_t offset = 0;  ///< from a carver: in the bytes it was given; in a finding: in the evidence
    std::string detail;

    bool operator==(const Anomaly&) const = default;
};

/// Why one run of a finding follows another.
struct Join {
    std::uint64_t from = 0;  ///< where the earlier run ends: see Finding::joined_runs()
    std::uint64_t to = 0;    ///< where the later run starts
    std::string reason;      ///< stable code of the strongest evidence, such as "extent-map" or "checksum"
    std::string explanation;
    bool gap = false;                         ///< bytes of the message are missing here
    std::optional<std::uint64_t> gap_length;  ///< how many, where that is known

    bool operator==(const Join&) const = default;
};

/// What a container put around and into a message.
struct Framing {
    std::uint32_t prefix = 0;
    std::uint32_t suffix = 0;
    std::vector<std::uint32_t> quote_marks;  ///< rising positions, in the stored bytes, of single bytes to drop

    bool operator==(const Framing&) const = default;
};

/// The message that `stored` holds.
Buffer unframe(Bytes stored, const Framing& framing);

/// Bytes that are made from other bytes: a member of an archive, a virtual disk, a decrypted volume, converted text.
struct Layer {
    std::string kind;  ///< names its unpacker
    std::string name;
    Runs runs;              ///< what it is made from, in the layer before it or else in the evidence
    bool plain = false;     ///< its bytes are just those runs, joined
    std::string member;     ///< which it is, where the runs unpack to several; a list with commas joins those
    Properties parameters;  ///< what else its unpacker must know

    bool operator==(const Layer&) const = default;
};

/// Where something lies that is not plainly in the evidence.
struct Place {
    std::vector<Layer> layers;  ///< outermost first
    Runs runs;                  ///< in the last layer; none where it is all of that

    bool operator==(const Place&) const = default;
};

/// ISO 8601, with a zone only where the file system keeps one.
struct FileTimes {
    std::optional<std::string> modified, accessed, changed, created;

    bool operator==(const FileTimes&) const = default;
};

/// A file in the evidence.
struct FileInfo {
    std::string path;  ///< inside a volume: from its root, with a leading slash
    std::optional<std::uint64_t> inode;
    std::uint64_t size = 0;
    bool deleted = false;
    FileTimes times;

    bool operator==(const FileInfo&) const = default;
};

/// What an index record says of its message.
struct IndexEntry {
    std::uint64_t mailbox_offset = 0;
    std::uint64_t length = 0;
    std::optional<std::string> subject;
    std::optional<std::string> sender;
    std::optional<std::string> recipient;
    std::optional<std::string> message_id;
    std::optional<std::string> date;  ///< ISO 8601, with a zone only if the record proves one
    std::optional<std::string> status;
    bool read = false;
    std::optional<Priority> priority;
    Properties properties;

    bool operator==(const IndexEntry&) const = default;
};

/// An index record, and where it lies.
struct IndexCitation {
    std::string format;
    std::string evidence;  ///< path of the evidence item that `runs` count in
    Runs runs;
    std::optional<std::string> path;  ///< of the index file
    IndexEntry entry;
    std::optional<std::string> transform;
    Place inside;

    bool operator==(const IndexCitation&) const = default;
};

/// One recovered message, or the index record of one that is gone.
struct Finding {
    std::string evidence;  ///< the evidence item's path
    std::string format;
    std::string carver;
    Integrity integrity = Integrity::partial;
    Allocation allocation = Allocation::unknown;
    std::optional<bool> deleted_in_client;
    std::optional<bool> read;

    Runs runs;
    std::string sha256;                          ///< of the runs' bytes, joined
    std::optional<std::string> transform;        ///< in words, what turns those bytes into `content`, where they differ
    Place inside;                                ///< the same as data
    std::optional<std::string> unpacked_sha256;  ///< of `content`, where there is a transform
    Buffer content;                              ///< as stored, framing included
    Framing framing;
    bool headless = false;  ///< the content starts in a message's body: there are no headers to decode
    /// The content was put together from a store's properties: it is neither the runs' bytes nor what was sent.
    bool assembled = false;

    std::optional<std::uint32_t> volume;  ///< position in the evidence item's list of volumes
    std::optional<FileInfo> file;
    std::optional<std::uint64_t> file_offset;
    std::optional<std::string> folder;  ///< parents first, joined by slashes
    std::optional<std::string> profile;

    std::optional<std::string> envelope_sender;
    std::optional<std::string> delivered;  ///< ISO 8601, with a zone only if the evidence gives one
    Properties properties;
    std::optional<IndexCitation> index;
    std::vector<Join> joins;
    std::vector<Anomaly> anomalies;

    const std::string& content_sha256() const { return unpacked_sha256 ? *unpacked_sha256 : sha256; }
    /// Those that `joins` lie between.
    const Runs& joined_runs() const { return inside.runs.empty() ? runs : inside.runs; }
    bool operator==(const Finding&) const = default;
};

}  // namespace mailcarve
