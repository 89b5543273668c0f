#pragma once

#include <memory>

#include "carvers/outlook/pst/header.hpp"
#include "carvers/outlook/pst/remains.hpp"
#include "engine/mapi/assemble.hpp"
#include "engine/scan/index_carver.hpp"

// What the rest of the program sees of a PST or OST. All offsets count in the source that was given.
namespace mailcarve::pst {

enum class Standing : std::uint8_t {
    live,           ///< the current node tree has it, in a folder
    orphan,         ///< that tree has it, and no folder for it
    older_version,  ///< a later state of the same message is listed too
    removed,        ///< that tree is whole, and has no version of it
    unknown,        ///< too little of that tree survives to tell
};

/// "live", "orphan", "older-version", "removed" or "unknown".
std::string_view name_of(Standing standing);

enum class FolderRole : std::uint8_t { ordinary, deleted_items, recoverable_items };

struct Folder {
    std::string path;                        ///< parents first, joined by slashes
    FolderRole role = FolderRole::ordinary;  ///< a folder within one of these has its role
    bool path_is_whole = true;               ///< false where its upper folders are not known
};

/// What says that a message's subnode block, and so its recipients, attachments and long values, are its own.
enum class Tie : std::uint8_t {
    node_tree,
    stale_page,
    attachment,  ///< it was attached to a message that is lost
    inferred,
    none,
};

/// Where a row lies in a table.
struct RowPlace {
    std::uint64_t data_id = 0, subnode_id = 0;  ///< the table's
    std::uint32_t block = 0, offset = 0;
};

/// A top-level mail item. No two have the same `node_id` and `data_id`.
struct ListedMessage {
    std::uint64_t data_id = 0;  ///< the block that holds or lists its properties; 0 where `row` stands in for that
    std::uint64_t subnode_id = 0;
    std::uint32_t node_id = 0;            ///< 0 where it is not known
    std::optional<std::uint32_t> folder;  ///< position in Listing::folders
    Standing standing = Standing::unknown;
    Tie tie = Tie::none;
    std::uint8_t clues = 0;           ///< what an inferred tie rests on; load() puts it in words
    bool folder_is_inferred = false;  ///< from a table's row that describes the message
    bool is_inferred_copy = false;    ///< a further row describes these blocks, and gives the node and the folder
    std::optional<RowPlace> row;      ///< its properties are lost, but for those in its folder's table
    std::uint64_t offset = 0;         ///< of its first block
    std::uint64_t size = 0;           ///< as the message states it, or 0: about what loading it takes
};

struct Listing {
    Variant variant = Variant::unicode;
    Encoding encoding = Encoding::none;
    std::optional<Header> header;
    std::string name;  ///< the store's own, where that survives
    std::vector<Folder> folders;
    std::vector<ListedMessage> messages;
    /// Items that are not mail, counted by mapi::kind_unless_mail(). Older versions are left out.
    std::map<std::string, std::uint64_t> other_items;
    std::uint64_t mail_in_other_items = 0;  ///< attached to those, and so not listed
    /// Attachments and messages that are known to exist and gave no message above.
    std::uint64_t stray_attachments = 0, lost_messages = 0;
    /// Ids that two different blocks have, with nothing to choose by. Neither block is used.
    std::uint64_t ambiguous_blocks = 0;
    Runs taken;  ///< the store's own bytes, rising
    /// Of a file only. By rising offset.
    std::vector<Fault> faults;
};

struct LoadedMessage {
    mapi::Item item;
    Runs runs;  ///< its blocks, whole, each once, in the order in which they were read
    Properties properties;
    std::vector<Anomaly> anomalies;
    bool damaged = false;  ///< it was read from a block whose CRC fails, and an anomaly says which
};

/// Keeps places only, and not the source.
class Store {
public:
    /// A file with its bytes in order, in whatever state: follows the header and the trees as far as they go, and
    /// rebuilds from every other block in it. None if it has neither a store's header nor its blocks.
    static std::optional<Store> open(const ByteSource& file, unsigned threads = 1);
    /// From pieces that may lie anywhere.
    static Store rebuild(const ByteSource& source, const Remains& remains, unsigned threads = 1);

    const Listing& listing() const;
    /// What all its items know, for mapi::assemble().
    const mapi::AddressBook& addresses() const;
    /// Safe on many threads.
    LoadedMessage load(const ByteSource& source, const ListedMessage& message) const;

private:
    struct State;
    explicit Store(std::shared_ptr<const State> state) : state_(std::move(state)) {}

    std::shared_ptr<const State> state_;
};

}  // namespace mailcarve::pst
