#include "reports/production/production.hpp"

#include <fmt/format.h>

#include "engine/base/text.hpp"
#include "engine/casefile/rows/finding_rows.hpp"
#include "engine/casefile/seal.hpp"
#include "reports/export/messages.hpp"
#include "reports/production/family.hpp"
#include "reports/production/table_file.hpp"

namespace mailcarve::production {
namespace {

using Row = std::vector<std::string>;

// clang-format off
const Row load_file_heading = {
    "BEGBATES", "ENDBATES", "BEGATTACH", "ENDATTACH", "PARENTBATES", "ATTACHBATES", "DOCTYPE",
    "FROM", "TO", "CC", "BCC", "SUBJECT", "DATESENT", "TIMESENT", "TIMEZONE", "MESSAGEID",
    "FILENAME", "MIMETYPE", "FILESIZE", "MD5", "SHA256", "NATIVEPATH", "TEXTPATH", "NOTES",
    "FOLDER", "STATUS", "INTEGRITY", "UID", "COPIES", "ALLPLACES",
};
const Row log_heading = {
    "ENTRY", "PARENTBATES", "DOCTYPE",
    "FROM", "TO", "CC", "BCC", "SUBJECT", "DATESENT", "TIMESENT", "TIMEZONE", "MESSAGEID",
    "FILENAME", "TAG", "REASON", "UID",
};
// clang-format on

void extend(Row& row, const Row& more) { row.insert(row.end(), more.begin(), more.end()); }

std::string joined(const Row& entries) { return fmt::format("{}", fmt::join(entries, "; ")); }

/// From FROM to MESSAGEID. A time whose zone is not known is not converted.
Row mail_cells(const MailSummary& mail, const TimeZone& zone) {
    Row cells;
    for (const auto& value : {mail.from, mail.to, mail.cc, mail.bcc, mail.subject}) cells.push_back(value.value_or(""));
    const std::optional<DateTime> time = from_iso(mail.date.value_or(""));
    const std::string iso = time ? to_iso(zone.convert(*time)) : "";
    extend(cells, time ? Row{iso.substr(0, 10), iso.substr(11, 8), time->zone ? zone.name() : "unknown"} : Row(3));
    cells.push_back(mail.message_id.value_or(""));
    return cells;
}

std::string extension_of(const Document& document) {
    constexpr std::size_t longest = 10;
    if (document.mail && document.type == "message/rfc822") return "eml";
    const std::size_t dot = document.name.rfind('.');
    const std::string given = dot == std::string::npos ? "" : lowered(document.name.substr(dot + 1));
    const bool is_safe = std::ranges::all_of(given, [](char c) { return is_letter(c) || is_digit(c); });
    return is_safe && !given.empty() && given.size() <= longest ? given : "bin";
}

std::string place_in_words(const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    std::string place = finding.evidence;
    if (finding.file && finding.file->path != finding.evidence) place += " > " + finding.file->path;
    if (finding.folder) place += " > " + *finding.folder;
    return fmt::format("{} (offset {}, {})", place, finding.runs.empty() ? 0 : finding.runs.front().offset,
                       stored.status ? name_of(*stored.status) : "status unknown");
}

/// Itself, and all below it that is produced.
std::uint64_t size_of_family(const Document& document) {
    std::uint64_t size = document.withheld ? 0 : 1;
    for (const Document& child : document.children) size += size_of_family(child);
    return size;
}

class Production {
public:
    Production(const ExportRequest& request, const ProductionOptions& options)
        : request_(request),
          options_(options),
          zone_(request.filter.zone.value_or(TimeZone::utc())),
          withholding_(request.reader, options.withheld_tags),
          destination_(request.folder),
          dat_(destination_, "loadfile.dat"),
          csv_(destination_, "loadfile.csv"),
          manifest_(destination_, "manifest.sha256"),
          next_(options.first_number) {
        if (!withholding_.empty())
            log_.emplace(destination_, "privilege-log.csv").add(std::string(byte_order_mark) + csv_row(log_heading));
        dat_.add(std::string(byte_order_mark) + dat_row(load_file_heading));
        csv_.add(std::string(byte_order_mark) + csv_row(load_file_heading));
    }

    ProductionCounts write() && {
        ExportRequest each_once = request_;
        each_once.filter.unique = true;
        // Attachments are counted here, where all are seen.
        ExportCounts seen;
        for_each_message(each_once, seen, [&](const StoredFinding& stored, const std::string& message) {
            add_family(stored, family_of(request_.reader, stored, message, withholding_));
        });
        counts_.export_counts.index_only = seen.index_only;
        for (GrowingFile* file : {&dat_, &csv_, log_ ? &*log_ : nullptr}) {
            if (file != nullptr) list(file->name(), file->finish());
        }
        manifest_.finish();
        destination_.finish();
        return std::move(counts_);
    }

private:
    struct Family {
        std::string first, last;
        Row origin;  ///< from FOLDER to ALLPLACES
        std::string uid;
    };

    std::string bates(std::uint64_t number) const { return fmt::format("{}{:07}", options_.prefix, number); }

    void list(const std::string& file, const std::string& digest) { manifest_.add(digest + "  " + file + '\n'); }

    /// Gives its SHA-256.
    std::string add_file(const std::string& file, Bytes content) {
        destination_.create(file, content);
        std::string digest = sha256(content);
        list(file, digest);
        return digest;
    }

    Row places_of(const StoredFinding& stored) const {
        Row places;
        for (const std::int64_t id : request_.reader.copies_of(stored)) {
            if (id == stored.id) {
                places.push_back(place_in_words(stored));
                continue;
            }
            select_findings(request_.reader.database(), id, id, Content::omit,
                            [&](const StoredFinding& copy) { places.push_back(place_in_words(copy)); });
        }
        return places;
    }

    void add_family(const StoredFinding& stored, const Document& message) {
        const std::string uid = uid_of(stored);
        if (message.withheld) return add_to_log(message, "", uid);
        const Row places = places_of(stored);
        const Family family{
            bates(next_),
            bates(next_ + size_of_family(message) - 1),
            {stored.finding.folder.value_or(""), std::string(stored.status ? name_of(*stored.status) : ""),
             std::string(name_of(stored.finding.integrity)), uid, std::to_string(places.size()), joined(places)},
            uid};
        if (counts_.first.empty()) counts_.first = family.first;
        counts_.last = family.last;
        add_document(message, "", family);
    }

    void add_document(const Document& document, const std::string& parent, const Family& family) {
        constexpr std::uint64_t files_in_a_folder = 1000;
        const std::string number = bates(next_), stem = fmt::format("{:04}/{}", next_ / files_in_a_folder, number);
        Row children;
        std::uint64_t child_number = ++next_;
        for (const Document& child : document.children) {
            if (!child.withheld) children.push_back(bates(child_number));
            child_number += size_of_family(child);
        }
        const std::string native = "NATIVES/" + stem + '.' + extension_of(document), text = "TEXT/" + stem + ".txt";
        const std::string digest = add_file(native, document.native);
        add_file(text, as_bytes(document.text));
        Hasher md5("md5");
        md5.update(document.native);

        Row row = {number, number, family.first, family.last, parent, joined(children), kind_of(document, parent)};
        extend(row, mail_cells(document.mail.value_or(MailSummary()), zone_));
        extend(row, {document.name, document.type, std::to_string(document.native.size()), md5.finish(), digest, native,
                     text, joined(document.notes)});
        extend(row, family.origin);
        dat_.add(dat_row(row));
        csv_.add(csv_row(row));

        ++(parent.empty() ? counts_.export_counts.written : counts_.attachments);
        counts_.export_counts.cut += document.cut;
        counts_.export_counts.not_found += document.absent_files;
        counts_.without_text += document.lacks_text;
        if (withholding_.is_quoted_in(document.text)) counts_.quoting.push_back(number);
        for (const Document& child : document.children)
            child.withheld ? add_to_log(child, number, family.uid) : add_document(child, number, family);
    }

    static std::string kind_of(const Document& document, const std::string& parent) {
        return parent.empty() ? "Message" : document.mail ? "Attached message" : "Attachment";
    }

    void add_to_log(const Document& document, const std::string& parent, const std::string& uid) {
        if (!log_ || !document.withheld) return;
        Row row = {std::to_string(++counts_.withheld), parent, kind_of(document, parent)};
        extend(row, mail_cells(document.mail.value_or(MailSummary()), zone_));
        extend(row, {document.name, document.withheld->tag, document.withheld->reason, uid});
        log_->add(csv_row(row));
    }

    const ExportRequest& request_;
    const ProductionOptions& options_;
    TimeZone zone_;
    Withholding withholding_;
    Destination destination_;
    GrowingFile dat_, csv_, manifest_;
    std::optional<GrowingFile> log_;
    std::uint64_t next_;
    ProductionCounts counts_;
};

}  // namespace
}  // namespace mailcarve::production

namespace mailcarve {

ProductionCounts export_production(const ExportRequest& request, const ProductionOptions& options) {
    return production::Production(request, options).write();
}

}  // namespace mailcarve
