#pragma once

#include "engine/scan/carver.hpp"

namespace mailcarve {

struct IndexRecord {
    Run at;  ///< the record's bytes in the source
    IndexEntry entry;
    /// Clock readings in seconds from 1970, for matching only: each may be off by a whole zone. 0 where absent.
    std::int64_t sent = 0;
    std::int64_t arrived = 0;
    bool deleted = false;  ///< the record itself marks its message deleted
    bool sound = true;     ///< false where a field fails its check: then any other field may be wrong too
};

/// Something wrong in a mail file.
struct Fault {
    std::string code;  ///< stable, in kebab-case
    std::uint64_t offset = 0;
    std::string expected;
    std::string found;
    std::string recoverable;  ///< in words, what can still be had
};

/// One generation of a mailbox's index, or what is left of it.
struct Index {
    std::string format;   ///< as its findings are named
    std::string variant;  ///< "windows-0x31", "mac"
    Run at;               ///< what was read of the source
    bool has_header = false;
    bool superseded = false;     ///< the file itself shows that a later generation exists
    bool by_message_id = false;  ///< its records are paired by Message-ID, and their flags overrule status headers
    std::optional<std::string> mailbox_name;
    std::optional<std::uint64_t> mailbox_size;
    Properties properties;
    std::vector<IndexRecord> records;
    std::vector<Fault> faults;  ///< none if it is whole and sound; harmless oddities are not faults
};

/// The live files of a volume, or the loose files of one scan.
class FileTree {
public:
    virtual ~FileTree() = default;

    /// Sorted, with `/` between folders.
    virtual const std::vector<std::string>& paths() const = 0;
    /// At most `most` bytes of the file at that position in paths().
    virtual Buffer read(std::size_t file, std::uint64_t most) const = 0;
};

/// What a mail program's other files say of a mailbox.
struct MailboxPlace {
    std::optional<std::string> folder;  ///< parents first, joined by slashes
    std::optional<std::string> profile;
    Properties properties;
};

class IndexCarver : public Carver {
public:
    /// Every generation of index in the file, the current one first, if the file is of this format; else nothing.
    virtual std::vector<Index> read_file(const ByteSource& file) const = 0;
    /// Reads on from a sighting for as long as the bytes are this index. The engine skips the sightings that the
    /// result's `at` covers.
    virtual std::optional<Index> carve(const ByteSource& source, const IndexSighting& sighting) const = 0;
    /// Where the mail program would keep the mailbox of an index at this path. Only a hint: content decides.
    virtual std::vector<std::string> mailbox_paths(std::string_view index_path) const = 0;
    /// One place for each path in `mailboxes`, all of which are mailboxes of this format.
    virtual std::vector<MailboxPlace> place(const FileTree& tree, std::span<const std::string> mailboxes) const = 0;
    /// Adds to the records' properties what the mail program's other files say of them.
    virtual void annotate(const FileTree& /*tree*/, std::string_view /*index_path*/, Index& /*index*/) const {}
};

}  // namespace mailcarve
