#include <fmt/core.h>

#include "engine/mail/headers/date.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/review/disclosure.hpp"
#include "reports/interchange.hpp"
#include "reports/unread.hpp"

namespace mailcarve {
namespace {

/// mactime splits at "|" and then expands %XX, so a subject's own "%0A" must not reach it.
std::string escaped(std::string_view text) {
    std::string field;
    for (const char c : printable(text)) field += c == '|' ? "%7C" : c == '%' ? "%25" : std::string(1, c);
    return field;
}

/// 0 means "no time", and the format has none before 1970.
std::int64_t seconds_of(const std::optional<DateTime>& time) {
    return time ? std::max<std::int64_t>(time->utc(), 0) : 0;
}

std::string line_of(const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    const auto sent = from_iso(stored.mail.date.value_or(""));
    const auto delivered = from_iso(finding.delivered.value_or(""));
    std::string name =
        fmt::format("[mail {}, {}, {}", stored.id, name_of(finding.integrity), name_of(finding.allocation));
    if (finding.deleted_in_client.value_or(false)) name += ", deleted in client";
    if (stored.status == MailStatus::trash || stored.status == MailStatus::moved)
        name += fmt::format(", {}", status_in_words(stored.status));
    if (sent && !sent->zone) name += ", b has no zone";
    if (delivered && !delivered->zone) name += ", m has no zone";
    name += "] " + finding.evidence;
    if (finding.file && finding.file->path != finding.evidence) name += ":" + finding.file->path;
    if (stored.mail.from) name += " From: " + *stored.mail.from;
    if (stored.mail.to) name += " To: " + *stored.mail.to;
    if (stored.mail.subject) name += " Subject: " + *stored.mail.subject;
    return fmt::format("0|{}|{}|r/r---------|0|0|{}|0|{}|0|{}\n", escaped(name),
                       finding.file ? finding.file->inode.value_or(0) : 0, total_length(finding.runs),
                       seconds_of(delivered), seconds_of(sent));
}

}  // namespace

void write_bodyfile(const ReportRequest& request, const Output& out) {
    for (const StoredScan& scan : request.reader.scans()) {
        if (scan.outcome != scan_outcome::unfinished) continue;
        out(fmt::format("# Scan {} is unfinished, so findings may be missing.\n", scan.id));
    }
    const Disclosure named(request.reader, request.filter);
    for (const StoredUnread& row : named.unread()) out("# Not read: " + describe(row) + "\n");
    if (const std::string omissions = named.omissions(); !omissions.empty()) out("# " + omissions + "\n");
    request.for_each_selected(Content::omit, [&](const StoredFinding& stored) { out(line_of(stored)); });
}

}  // namespace mailcarve
