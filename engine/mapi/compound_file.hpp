#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "engine/base/source.hpp"

// Microsoft's compound files (MS-CFB): a small file system in a file, with storages for folders and streams for files.
namespace mailcarve::mapi {

constexpr std::string_view compound_file_magic = "\xD0\xCF\x11\xE0\xA1\xB1\x1A\xE1";

/// Each sector and each entry is handed out once, so a file cannot give more than it holds.
class CompoundFile {
public:
    struct Entry {
        std::string name;
        bool is_storage = false;
        Buffer class_id;
        std::uint32_t left = 0, right = 0, child = 0, start = 0;
        std::uint64_t size = 0;
    };
    struct Stream {
        Buffer bytes;
        bool cut = false;
    };

    /// None unless it has a header and a root. The source must outlive it, and may go on past the file's end.
    static std::optional<CompoundFile> open(const ByteSource& source);

    const Entry& root() const { return *entries_.front(); }
    /// By name.
    std::vector<Entry> take_children(const Entry& storage);
    Stream take_stream(const Entry& stream);

    /// Whether a storage has had a child that could not be read.
    bool lacks_entries() const { return lacks_entries_; }
    /// Up to the last sector that is in use.
    std::uint64_t length() const;
    /// The header, and the sectors read so far.
    const Runs& runs_read() const { return runs_read_; }

private:
    CompoundFile(const ByteSource& source, std::uint64_t sector_length) : source_(&source), sector_(sector_length) {}

    void read_allocation_table(const FieldReader& header);
    void read_directory(std::uint32_t first);
    std::vector<std::uint32_t> read_links(std::uint32_t sector, std::uint64_t bound);
    /// The sectors of a chain, up to `most`, or to one that is no longer free to take.
    static std::vector<std::uint32_t> take_chain(std::vector<std::uint32_t>& links, std::uint32_t first,
                                                 std::uint64_t most);
    Run place_of(std::uint32_t sector) const { return {(sector + std::uint64_t{1}) * sector_, sector_}; }
    bool is_doubtful(std::uint32_t sector) const;

    const ByteSource* source_;
    std::uint64_t sector_;
    std::vector<std::uint32_t> links_, small_links_;
    std::vector<std::uint32_t> small_sectors_;  ///< those that hold the streams of under 4096 bytes
    std::vector<std::optional<Entry>> entries_;
    std::map<std::uint32_t, bool> is_sound_;  ///< of the sectors whose content can be told from other data
    std::uint64_t sectors_in_use_ = 0;
    std::uint64_t bytes_left_ = 0;
    bool lacks_entries_ = false;
    Runs runs_read_;
};

}  // namespace mailcarve::mapi
