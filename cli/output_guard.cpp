#include "cli/output_guard.hpp"

#include <fmt/core.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include <map>
#include <set>

#include "cli/command.hpp"
#include "cli/console.hpp"
#include "engine/base/error.hpp"
#include "engine/base/text.hpp"
#include "engine/casefile/case_file.hpp"
#include "engine/mail/text/safe_text.hpp"

namespace mailcarve::cli {
namespace {

namespace fs = std::filesystem;

bool lies_in(fs::path real, const fs::path& folder) {
    for (std::error_code absent; !fs::equivalent(real, folder, absent); real = real.parent_path()) {
        if (!real.has_relative_path()) return false;
    }
    return true;
}

/// Whether an extension counts on from an image's first: ".E02" from ".E01", ".003" from ".001", ".ac" from ".aa".
bool continues(const std::string& first, const std::string& other) {
    if (first.size() != other.size()) return false;
    if (lowered(first) == ".aa") return other[1] == first[1];
    return std::ranges::equal(first, other, [](char a, char b) { return a == b || (is_digit(a) && is_digit(b)); });
}

/// Where the kernel describes a block device. A partition's folder lies in its disk's.
fs::path folder_of_device(dev_t device) { return fmt::format("/sys/dev/block/{}:{}", major(device), minor(device)); }

class Place {
public:
    explicit Place(const fs::path& path) : spelt_(path.string()), real_(real_path(path)) {}

    /// Such a file is a case to add to, or its writer will refuse it.
    bool holds_data() const {
        std::error_code absent;
        return fs::is_regular_file(real_, absent) && !fs::is_empty(real_, absent);
    }

    bool is_in(const fs::path& folder) const { return lies_in(real_, folder); }

    void require_outside(const fs::path& folder) const {
        if (is_in(folder)) refuse("the folder " + folder.string() + " is evidence; name a place outside it");
    }

    void require_no_part_of(const fs::path& file) const {
        if (file.stem() != real_.stem() || !continues(file.extension(), real_.extension())) return;
        if (real_path(fs::path(file).replace_filename(real_.filename())) != real_) return;
        refuse("this name would pass for the evidence " + file.string() + ", or a part of it; choose another");
    }

    void require_off_device(const fs::path& file) const {
        struct stat device {};
        if (stat(file.c_str(), &device) != 0 || !S_ISBLK(device.st_mode)) return;
        struct stat folder {};
        if (stat(real_.parent_path().c_str(), &folder) != 0) return;
        if (folder.st_dev == device.st_rdev ||
            lies_in(real_path(folder_of_device(folder.st_dev)), folder_of_device(device.st_rdev))) {
            refuse("this lies on " + file.string() +
                   ", and would overwrite deleted mail; name a place on another disk");
        }
    }

private:
    [[noreturn]] void refuse(const std::string& reason) const { throw Error(spelt_ + ": " + reason); }

    std::string spelt_;
    fs::path real_;
};

bool names(const std::string& command_line, const std::string& word) {
    return (command_line + " ").find(" " + shell_quoted(word) + " ") != std::string::npos;
}

/// An item that was found in a folder has a path that starts with that folder, as the command line spelt it.
std::optional<fs::path> scanned_folder(const EvidenceInfo& item, const std::string& command_line) {
    fs::path spelt = item.path, absolute = item.segments.front();
    while (spelt.has_parent_path() && spelt.has_relative_path()) {
        spelt = spelt.parent_path();
        absolute = absolute.parent_path();
        if (names(command_line, spelt.string()) || names(command_line, spelt.string() + "/")) return absolute;
    }
    return std::nullopt;
}

}  // namespace

void require_file_name(const fs::path& out) {
    if (out == "-") throw UsageError("this command cannot write to standard output; for a file named -, write ./-");
}

void require_safe_output(const fs::path& out, const CaseReader& reader) {
    require_file_name(out);
    require_no_journal_name(out);
    const Place place(out);
    if (place.holds_data()) return;
    std::map<std::int64_t, std::string> command_lines;
    for (const StoredScan& scan : reader.scans()) command_lines[scan.id] = scan.info.command_line;

    std::set<std::pair<std::int64_t, std::string>> parents_seen;
    reader.for_each_evidence([&](const StoredEvidence& item) {
        const EvidenceInfo& info = item.record.info;
        if (info.segments.empty()) return;
        for (const std::string& segment : info.segments) place.require_no_part_of(segment);
        if (!parents_seen.emplace(item.scan_id, fs::path(info.path).parent_path()).second) return;
        const std::optional<fs::path> folder = scanned_folder(info, command_lines[item.scan_id]);
        // Whoever keeps the case in the folder has chosen to work there.
        if (folder && !Place(reader.name()).is_in(*folder)) place.require_outside(*folder);
    });
}

void require_safe_case(const fs::path& case_path, const EvidenceList& evidence) {
    require_file_name(case_path);
    const Place place(case_path);
    const bool is_new = !place.holds_data();
    std::set<std::string> folders_seen;
    for (const EvidenceList::Item& item : evidence.items) {
        if (!item.folder) place.require_off_device(item.path);
        if (!is_new) continue;
        place.require_no_part_of(item.path);
        if (item.folder && folders_seen.insert(item.folder->string()).second && place.is_in(*item.folder)) {
            warn(case_path.string() + " is made inside " + item.folder->string() + ", which is being scanned; " +
                 "to leave evidence as it was, keep the case elsewhere");
        }
    }
}

}  // namespace mailcarve::cli
