#pragma once

#include <filesystem>

#include "carvers/mbox/flavour.hpp"
#include "engine/base/error.hpp"
#include "engine/check/results.hpp"
#include "engine/layers/files/utf16_text.hpp"
#include "engine/scan/carver_set.hpp"

// What scan, validate and repair ask of a format.
namespace mailcarve {

struct CarverOptions {
    std::optional<std::string> dialect;  ///< forces one mbox dialect
    Buffer mcff_header_magic = Buffer(8, 0);
    Buffer mcff_footer_magic = Buffer(8, 0);
};

struct Format;

/// A file that is to be validated or repaired, with what was learnt in telling its format.
struct MailFile {
    std::filesystem::path path;
    std::unique_ptr<ByteSource> bytes;
    const Format* format = nullptr;         ///< null if it is of none
    std::optional<Index> index;             ///< of an index file: its current generation
    Runs records;                           ///< of a file that is a series of records
    std::shared_ptr<const Utf16Map> utf16;  ///< of text that is saved as that
};

/// How a format reaches the files that go with one, as formats do no I/O of their own.
class MailFiles {
public:
    virtual ~MailFiles() = default;

    virtual const CarverOptions& options() const = 0;
    virtual const CarverSet& carvers() const = 0;
    /// Tells its format. Throws Error if it cannot be read.
    virtual MailFile open(const std::filesystem::path& path) const = 0;
    virtual std::optional<std::filesystem::path> mailbox_beside(const std::filesystem::path& index) = 0;
    virtual std::vector<std::filesystem::path> indexes_beside(const std::filesystem::path& mailbox) = 0;
};

struct RepairedFile {
    Repair repair;
    std::filesystem::path origin;  ///< the file that the changes' offsets count in
    std::vector<std::string> warnings;
};

/// A file that repair can do nothing for.
class NotRepairable : public Error {
public:
    NotRepairable(const std::filesystem::path& path, const std::string& reason)
        : Error(path.string() + ": " + reason +
                "; to get the mail out, use 'mailcarve scan' and then 'mailcarve export'") {}
};

/// All but `add_carvers` may be left out.
struct Format {
    /// Says whether the file is of this format, and if so fills in what it has learnt.
    using Recognise = bool (*)(const MailFiles& files, MailFile& file);
    /// Throws NotRepairable.
    using RepairFile = RepairedFile (*)(MailFiles& files, const MailFile& file);

    void (*add_carvers)(const CarverOptions& options, CarverSet& carvers) = nullptr;
    /// For a program that keeps its mail in mbox files.
    std::optional<mbox::Flavour> flavour;

    /// By how the file opens. Every format is asked this before any is asked the next.
    Recognise recognises_opening = nullptr;
    /// By what lies further in, as where the file's start is lost.
    Recognise recognises_content = nullptr;
    /// Those of a file that was meant as an index of this format, whatever it holds now.
    std::vector<std::string_view> index_extensions;

    /// Its files in a list of what validate takes: ".toc", "mbox".
    std::string_view validates;
    /// Fills in the verdict on a file that it has recognised, and on that file's companions.
    void (*validate)(MailFiles& files, const MailFile& file, Validation& validation) = nullptr;
    /// Likewise for a file of no known format, if its name or its companions show it to be one of these.
    bool (*validate_unknown)(MailFiles& files, const MailFile& file, Validation& validation) = nullptr;

    /// In lists of what repair takes and writes: "an mcff file", "mcff files".
    std::string_view repair_takes;
    std::string_view repair_writes;
    /// Without one, the file is offered to each format's `index_mailbox`.
    RepairFile repair = nullptr;
    /// Makes an index of this format from a mailbox. Then `repair` also gets files that are only named as such an
    /// index.
    RepairFile index_mailbox = nullptr;
};

/// Whether the name has that extension, in any letter case and before any backup number.
bool has_extension(const std::filesystem::path& path, std::string_view extension);

/// Takes the file for an index if the carver does.
bool read_as_index(const IndexCarver& carver, MailFile& file);

void add_faults(Validation& validation, const std::filesystem::path& file, const std::vector<Fault>& faults);

}  // namespace mailcarve
