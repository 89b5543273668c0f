#include "cli/repair_store.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "cli/console.hpp"
#include "engine/base/parallel.hpp"
#include "engine/layers/recognisers.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/recover/recover.hpp"
#include "engine/stores/store_harvest.hpp"
#include "reports/export/export.hpp"
#include "reports/validation.hpp"

namespace mailcarve::cli {
namespace {

namespace fs = std::filesystem;

/// Beside the output, where there must be room for as much again.
class WorkFolder {
public:
    explicit WorkFolder(const fs::path& out) {
        std::string name = (out.has_filename() ? out : out.parent_path()).string() + ".work-XXXXXX";
        if (mkdtemp(name.data()) == nullptr) throw Error("cannot write " + out.string() + ": " + std::strerror(errno));
        path_ = name;
    }
    WorkFolder(const WorkFolder&) = delete;
    WorkFolder& operator=(const WorkFolder&) = delete;
    ~WorkFolder() {
        std::error_code left_behind;
        fs::remove_all(path_, left_behind);
    }

    const fs::path& path() const { return path_; }

private:
    fs::path path_;
};

Tally scan_into(const fs::path& case_path, const fs::path& file, const CarverSet& carvers) {
    CaseWriter writer(case_path, {.version = MAILCARVE_VERSION});
    const RecoverOptions options{.threads = usable_cores(), .spool_folder = case_path.parent_path()};
    return recover({.items = {{file}}}, carvers, options, writer);
}

}  // namespace

bool is_store(const MailFile& file, const CarverSet& carvers) {
    const Recogniser* kind = recognise(*file.bytes, {0, file.bytes->size()});
    if (kind != nullptr && store_reader_for(kind->kind, carvers)) return true;
    CarverSet own;
    if (file.format != nullptr) file.format->add_carvers({}, own);
    return !own.stores.empty();
}

void repair_store(const MailFile& file, const CarverSet& carvers, const fs::path& out, bool as_maildir) {
    const WorkFolder work(out);
    const fs::path case_path = work.path() / "case.db";
    const Tally tally = scan_into(case_path, file.path, carvers);
    const CaseReader reader(case_path);
    std::vector<Change> remarks;
    std::uint64_t messages = 0, broken = 0;
    reader.for_each_finding(Content::omit, [&](const StoredFinding& stored) {
        const Finding& finding = stored.finding;
        messages += finding.integrity != Integrity::index_only ? 1 : 0;
        if (finding.integrity <= Integrity::complete) return;
        broken += finding.integrity != Integrity::index_only ? 1 : 0;
        std::string detail = fmt::format("message {}, \"{}\"", stored.id, stored.mail.subject.value_or(""));
        for (const Anomaly& anomaly : finding.anomalies) detail += "; " + anomaly.detail;
        remarks.push_back({std::string(name_of(finding.integrity)), finding.runs.front().offset, std::move(detail)});
    });
    for (const StoredUnread& row : reader.unread()) {
        // Attachments are written out whether or not their text can be searched.
        if (row.kind == "attachment") continue;
        remarks.push_back({row.kind == "not-mail" ? row.kind : "not-read", row.offset.value_or(0), row.reason});
    }
    if (messages == 0) {
        throw Error(file.path.string() + ": no message can be read from it" +
                    (remarks.empty() ? "" : "; " + remarks.front().detail));
    }
    const ExportCounts counts = (as_maildir ? export_maildir : export_mbox)({.reader = reader, .folder = out});

    if (!remarks.empty()) print("Offsets count in " + printable(file.path.string()) + ":\n");
    print(changes_text(remarks));
    print(fmt::format("Wrote {}: {}, of which {} partial or damaged, and {} deleted in the mail program.\n",
                      printable(out.string()), counted(counts.written, "message"), broken, tally.deleted_in_client));
}

}  // namespace mailcarve::cli
