#pragma once

#include <filesystem>

#include "carvers/mcff/layout.hpp"
#include "cli/command.hpp"
#include "engine/check/listing.hpp"
#include "engine/layers/files/utf16_text.hpp"
#include "engine/scan/carver_set.hpp"

// What validate and repair share: telling a file's format, and finding the file that goes with it.
namespace mailcarve::cli {

struct MailFile {
    enum class Kind : std::uint8_t { unknown, index, mcff, mailbox };

    std::filesystem::path path;
    std::unique_ptr<ByteSource> bytes;
    Kind kind = Kind::unknown;
    Index index;                            ///< of an index file: its current generation
    Runs records;                           ///< of an mcff file
    std::shared_ptr<const Utf16Map> utf16;  ///< of a mailbox that is saved as that

    const Index* index_if_any() const { return kind == Kind::index ? &index : nullptr; }
};

/// Whether the name has that extension, in any letter case and before any backup number.
bool has_extension(const std::filesystem::path& path, std::string_view extension);

class MailFiles {
public:
    explicit MailFiles(const Arguments& arguments);

    const mcff::Magics& magics() const { return magics_; }

    /// Throws Error if it cannot be read.
    MailFile open(const std::filesystem::path& path) const;
    /// Faults' offsets count in the file. In a UTF-16 mailbox the messages' count in its UTF-8, as an index's would.
    MailboxListing check(const MailFile& mailbox, const Index* index) const;
    /// As check(), for writing an index. Throws Error for UTF-16, which no index can describe.
    MailboxListing list(const MailFile& mailbox, const Index* index) const;

    std::optional<std::filesystem::path> mailbox_beside(const std::filesystem::path& index);
    std::vector<std::filesystem::path> indexes_beside(const std::filesystem::path& mailbox);

private:
    /// File names, by a name in lower case.
    struct Folder {
        std::multimap<std::string, std::string> files;
        std::multimap<std::string, std::string> indexes;  ///< by the names that their mailboxes may have
    };

    const Folder& folder_of(const std::filesystem::path& file);
    const MessageCarver& mbox_carver() const;

    CarverSet carvers_;
    mcff::Magics magics_;
    std::map<std::filesystem::path, Folder> folders_;
};

}  // namespace mailcarve::cli
