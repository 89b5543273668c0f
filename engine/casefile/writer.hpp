#pragma once

#include <filesystem>
#include <memory>
#include <set>

#include "engine/casefile/stored.hpp"
#include "engine/casefile/understanding.hpp"
#include "engine/images/stamp.hpp"

namespace mailcarve {

namespace sql {
class Database;
}

/// Enough of a finding to know it again.
struct HeldFinding {
    std::int64_t id = 0;
    std::uint64_t offset = 0;  ///< of its first run
    std::string sha256;
    bool is_index_only = false;
    bool cites_index = false;
    bool is_in_file = false;
};

/// An item whose findings a case holds.
struct HeldItem {
    EvidenceRecord record;
    std::optional<Stamp> stamp;
    std::int64_t id = 0;
    std::vector<HeldFinding> findings;  ///< in order of offset; only from plain_items()
};

/// What is copied from a case of format 1 has no seal, and must not gain one.
enum class Sealing : std::uint8_t { seal, leave_unsealed };

/// Adds one scan to a case. Until finish(), the case shows that scan as unfinished. For one thread at a time.
class CaseWriter {
public:
    /// Creates the case, or opens it to add to. Throws Error, having changed nothing, if the file is not a case.
    /// A case that exists is not changed until the scan begins.
    CaseWriter(const std::filesystem::path& path, const ScanInfo& scan);
    /// Likewise, for adding the scans of other cases: see adopt().
    explicit CaseWriter(const std::filesystem::path& path);
    ~CaseWriter();

    /// Records another case's scan, or renews its outcome, and makes it the one that items and findings are added to.
    /// Gives the ids of its items that this case holds already.
    std::vector<std::int64_t> adopt(const StoredScan& scan);

    const std::string& case_name() const;
    /// For tables that have functions of their own. What is written is kept by the next commit().
    sql::Database& database();

    // Here an item is named by the absolute path of its first file.

    /// The item of that name that was last committed under the same options, if any; or else one that was given to its
    /// scan by the same relative path, which may be another thing.
    std::optional<HeldItem> held(const EvidenceInfo& evidence) const;
    /// The raw items without a file system that were committed under the same options, with their findings.
    std::vector<HeldItem> plain_items() const;
    bool holds_an_index() const;
    /// Goes on with an unfinished scan by this version and with the same options, if one had the same command line or
    /// named none but these items and some that are gone. Gives the stamps that they had then.
    std::optional<Stamps> take_up(const std::set<std::string>& items);
    /// Commits the scan's record, and the stamps of the items that it is to read.
    void begin_scan(const Stamps& stamps);

    /// Commits it. An item's checkpoints go when the item is added.
    void save_checkpoint(const std::string& item, Bytes checkpoint);
    std::vector<Buffer> checkpoints(const std::string& item) const;
    void drop_checkpoints(const std::string& item);

    /// An item comes before the findings that lie in it or cite it. Gives its id.
    std::int64_t add(const EvidenceRecord& evidence, Sealing sealing = Sealing::seal);
    /// Makes the path mean that item in the findings that follow, as add() does for a new one.
    void refer_to(const std::string& path, std::int64_t item);
    /// Ids follow the order of these calls.
    void add(const PreparedFinding& finding, Sealing sealing = Sealing::seal);
    /// Puts a new reading of the same bytes in a finding's place. It keeps its id, scan, file and detached attachments.
    void revise(std::int64_t id, PreparedFinding finding);
    /// Takes out an index-only finding.
    void withdraw(std::int64_t id);
    /// Stores the bytes of the file that an attachment was linked to, once. add() does so too, for an attachment that
    /// has them; this lets the caller drop them first.
    void add_detached(const Attachment& attachment);
    /// Regroups copies and threads, and keeps all that was added since the last call. Without it, none of that is kept.
    void commit();
    /// Undoes all that was added since the last commit.
    void roll_back();

    /// How many rows of each kind this scan has in the view `unread`.
    std::map<std::string, std::uint64_t> unread_by_kind() const;
    /// The paths of the items with findings that this writer added, though an earlier scan's item has the same hash.
    std::vector<std::string> repeated_items() const;

    /// Commits, and records the scan's end with what it could not open.
    void finish(bool all_readable, std::span<const std::string> skipped = {});

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace mailcarve
