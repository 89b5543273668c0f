#pragma once

#include <functional>
#include <memory>

#include "engine/base/finding.hpp"
#include "engine/base/source.hpp"
#include "engine/base/unread.hpp"

// What the engine asks of a kind of layer. Unpackers run in a child process, one thread each: see unpacking.hpp.
namespace mailcarve {

class Spool;

/// One of the files that make up a split image.
struct PackedPart {
    std::string name;
    std::uint64_t length = 0;
};

/// An archive, a virtual disk, an encrypted volume or the like.
struct Packed {
    const ByteSource& bytes;  ///< buffered, and valid for as long as the members' `read` functions are called
    /// The file's own name first, then its companions; `bytes` joins them in this order. Empty for a volume.
    std::vector<PackedPart> parts;
    /// No file system gives its end: `bytes` go on through free space, where other data may follow at any cluster.
    bool is_carved = false;
    Properties parameters;  ///< when a layer is replayed, its own
    std::span<const std::string> keys;
    Spool& spool;
    RunSet lost;  ///< the bytes that are zeros only because they could not be read

    std::string name() const { return parts.empty() ? "" : parts.front().name; }
};

enum class Checksum : std::uint8_t { absent, matches, fails };

/// A file or a disk that was unpacked. Its bytes are the layer's runs if that is plain; else they are in the spool, or
/// `read` gives them.
///
/// The layer's runs count in Packed::bytes, and are as few as will do: unpacking just those, joined, with the layer's
/// parameters, must give this member again. If it gives others too, set Layer::member, which then picks this one.
struct Member {
    Layer layer;
    std::uint64_t size = 0;
    FileTimes times;
    bool is_disk = false;  ///< to be searched for partitions and file systems

    std::optional<std::uint64_t> spooled_at;
    /// Fills `out`, which lies within the member, or says that it cannot.
    std::function<bool(std::uint64_t offset, std::span<std::uint8_t> out)> read;
    /// Where a disk has data, if its format tells. The rest is zeros, and is not searched.
    std::optional<Runs> allocated;
    /// Where a snapshot may differ from its volume, if that is known.
    std::optional<Runs> changed;
    /// What it leaves over of its layer's one run, such as a disk's freed clusters. That is still carved as it lies.
    Runs unused;

    Checksum checksum = Checksum::absent;
    bool is_cut = false;                         ///< it went on after `size` bytes
    std::optional<std::uint64_t> doubtful_from;  ///< the bytes from here on may be wrong
};

struct Contents {
    std::vector<Member> members;
    /// What could not be unpacked. A path is a member's name, and a run counts in Packed::bytes.
    std::vector<Unread> unread;
};

/// The names of files, quoted for a shell.
struct CommandFiles {
    std::string parent;  ///< holds what the layer's runs count in
    std::string packed;  ///< holds just those runs
    std::string out;
};

/// Gives the file at a path from another's folder, in any letter case, or null.
using OpenBeside = std::function<std::shared_ptr<const ByteSource>(const std::string& path)>;

struct Companion {
    std::string path;        ///< from the folder of the file that it goes with
    bool is_a_disk = false;  ///< it is read by itself too, as the base of a differencing disk is
};

struct Unpacker {
    std::string_view kind;  ///< of its layers, and of the recogniser that calls for it
    /// Throws Error, with the cause in words that follow "cannot be opened: ", if it can make nothing of its input.
    Contents (*unpack)(const Packed& packed) = nullptr;
    /// One step of a finding's `transform`: "decompress with gzip". Not asked of a plain layer.
    std::string (*describe)(const Layer& layer) = nullptr;
    /// Shell lines that write the layer's bytes to `files.out` with common tools. Not asked of a plain layer.
    std::vector<std::string> (*commands)(const Layer& layer, const CommandFiles& files) = nullptr;
    /// The other files that one belongs with. This runs outside the child.
    std::vector<Companion> (*companions)(const ByteSource& file, std::string_view name,
                                         const OpenBeside& open) = nullptr;
    bool carves = false;  ///< it finds its own end, and so can be read from free space
    bool is_encrypted = false;
    bool is_snapshot = false;  ///< its members are older states of a volume that is read too, and keep only files
};

/// Null if there is none for that kind.
const Unpacker* unpacker_for(std::string_view kind);

inline bool needs_key(std::string_view kind) {
    const Unpacker* unpacker = unpacker_for(kind);
    return unpacker != nullptr && unpacker->is_encrypted;
}

}  // namespace mailcarve
