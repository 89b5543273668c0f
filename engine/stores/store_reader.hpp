#pragma once

#include <memory>

#include "engine/base/unread.hpp"
#include "engine/scan/carver.hpp"

// What the engine asks of a format that keeps mail in structures of its own, and not as one stretch of text. Readers
// are pure functions of bytes, and are called from many threads. Every offset counts in the bytes that they are given.
namespace mailcarve {

/// One message of a store, read.
struct StoreMessage {
    /// What it was made from. If it is not assembled, these bytes, joined in this order, are the message.
    Runs runs;
    /// The MIME message that was put together from its properties. None where the store keeps the text itself.
    std::optional<Buffer> assembled;
    /// Of a message that is not assembled: why each run follows the one before. May be left empty.
    std::vector<Join> joins;
    bool headless = false;  ///< its text starts in the body
    /// Set where only the store's record of the message is left. The runs are then that record's.
    std::optional<IndexEntry> record_only;

    /// Tells it from the store's other messages, which may share its runs, in every release: the number of its node.
    std::string key;
    /// `damaged` where a check fails, `partial` where a part is missing, at most `complete` where a tie is inferred.
    Integrity at_best = Integrity::verified;
    bool checksum_matches = false;  ///< checksums cover all of the runs
    /// Parents first, joined by slashes. Without one, a message that is not assembled takes its file's name.
    std::optional<std::string> folder;
    std::optional<bool> deleted_in_client;
    std::optional<bool> read;
    std::optional<std::string> delivered;  ///< ISO 8601
    Properties properties;
    std::vector<Anomaly> anomalies;
};

/// The places of one store's messages. It keeps neither messages nor the source, as it lives until they are stored.
class Store {
public:
    virtual ~Store() = default;

    /// Of mail alone: other items are counted in unread().
    virtual std::size_t message_count() const = 0;
    /// Roughly where a message starts, and how much memory it takes to load.
    virtual Run place_of(std::size_t message) const = 0;
    /// `source` holds the bytes that the store was found in. An exception costs that message, which is listed as
    /// unread with the exception's text.
    virtual StoreMessage load(const ByteSource& source, std::size_t message) const = 0;

    /// The store's own bytes, which are not to be carved for text as well.
    virtual Runs taken() const = 0;
    /// Items that are not mail, and parts that could not be read. The engine fills in the paths.
    virtual std::vector<Unread> unread() const = 0;
};

using Stores = std::vector<std::unique_ptr<const Store>>;

/// Bytes in which the pieces of stores may lie: a broken file, or space that no file holds.
struct StoreSpace {
    const ByteSource& source;
    RunSet open;
    std::vector<std::uint64_t> sightings;  ///< this reader's, rising; never empty
    std::uint64_t cluster_size = 0;        ///< 0 where no file system tells
    std::uint64_t first_cluster = 0;       ///< the offset of any one cluster
    unsigned threads = 1;
};

/// Its name is the `format` of its findings, and the kind that engine/layers/recognisers.cpp gives its files.
class StoreReader : public Carver {
public:
    /// Reads the store that opens at the first byte, or gives nothing if there is none. `file` is a whole file or, for
    /// a reader that does not carve, the free space from a store's first byte on. An exception costs that store, which
    /// is listed as unread with the exception's text.
    virtual Stores open(const ByteSource& file, unsigned threads) const = 0;

    /// Whether carve() finds its stores' pieces. Deleted files are then left to that.
    virtual bool carves() const { return false; }
    virtual Stores carve(const StoreSpace& /*space*/) const { return {}; }

    // A reader that carves adds to Sightings::stores in one of two ways: by signatures, or by a look at each sector.
    std::vector<Signature> signatures() const override { return {}; }
    void probe(const Hit& /*hit*/, Sightings& /*found*/) const override {}
    /// `window` holds the source's bytes from `origin` on, and Hit::reach on each side of `owned`. This sees every byte
    /// of a scan, so it has to be very cheap.
    virtual void sight(Bytes /*window*/, std::uint64_t /*origin*/, Run /*owned*/, Sightings& /*found*/) const {}
};

}  // namespace mailcarve
