#pragma once

#include <list>
#include <mutex>

#include "engine/casefile/records.hpp"
#include "engine/images/stamp.hpp"
#include "engine/layers/files/utf16_text.hpp"
#include "engine/layers/unpacking.hpp"
#include "engine/survey/deleted_files.hpp"

// The tree that a scan searches: each evidence item is a source, and so is whatever a layer in a source unpacks to.
namespace mailcarve {

struct HeldFile;
struct Item;
struct Source;

/// What offsets count in: a file of a source, or the source itself.
struct Origin {
    const Item* item = nullptr;
    const Source* source = nullptr;
    std::uint32_t volume = 0;
    const FileEntry* file = nullptr;
    std::shared_ptr<const Utf16Map> utf16;  ///< set where offsets count in that text, converted to UTF-8
};

struct Stretch {
    Origin origin;
    Runs runs;
};

/// How a source was unpacked from another. A disk is one member; an archive's members are the files of one volume.
struct Nesting {
    std::vector<Stretch> packed;  ///< joined, they are what the members' layers count in
    std::vector<Member> members;
    std::vector<std::shared_ptr<const MemberBytes>> bytes;  ///< by member
    Allocation allocation = Allocation::unknown;            ///< of the outermost packed bytes that are not live
    bool is_mapped = false;  ///< a live file's map, or a partition table, vouches for the packed bytes
    unsigned depth = 1;

    bool is_disk() const { return members.front().is_disk; }

    /// Many findings in a row ask for the place of the same packed bytes.
    mutable std::mutex mutex;
    mutable std::optional<std::pair<Runs, Place>> last_place;
};

struct Source {
    DiskLayout layout;
    std::vector<DeletedFiles> deleted;        ///< by volume
    std::shared_ptr<const ByteSource> bytes;  ///< null for the item itself
    std::shared_ptr<const Nesting> nesting;   ///< likewise
};

struct Item {
    EvidenceRecord record;
    Source own;
    std::list<Source> inner;                   ///< those that hold mail, and those that they lie in
    std::shared_ptr<const Evidence> evidence;  ///< null between uses, for loose files: there may be very many
    std::optional<std::filesystem::path> folder;
    Stamp stamp;
    std::shared_ptr<const HeldFile> held;  ///< set if the case holds it, and it is read only to be paired
    bool is_unopened = false;              ///< named by the user, and as a whole of a kind that is not read

    // These two are shared by threads, under the locks of those who use them.
    mutable std::weak_ptr<const Evidence> reopened;
    mutable std::map<Runs, std::string> hashes_of_runs;

    Origin origin() const { return {this, &own}; }
};

bool is_in_archive(const Origin& origin);
/// The position, in its source's nesting, of the member that an origin lies in.
std::size_t member_number(const Origin& origin);
/// The volume of the evidence item that it lies in, however deep.
std::uint32_t outermost_volume(const Origin& origin);
/// Of a byte of the origin's source, if it is not in a file. An outer layer that is not live decides.
Allocation allocation_at(const Origin& origin, std::uint64_t offset);
/// Whether checksums or live files' maps vouch for every layer that it lies in.
bool are_layers_vouched_for(const Origin& origin);

}  // namespace mailcarve
