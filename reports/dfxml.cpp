#include <fmt/core.h>

#include "engine/mail/text/safe_text.hpp"
#include "engine/review/disclosure.hpp"
#include "reports/interchange.hpp"

namespace mailcarve {
namespace {

/// For an element or an attribute. Beyond what printable() removes, XML forbids only U+FFFE and U+FFFF.
std::string escaped(std::string_view raw) {
    static constexpr std::pair<std::string_view, std::string_view> escapes[] = {
        {"&", "&amp;"},
        {"<", "&lt;"},
        {">", "&gt;"},
        {"\"", "&quot;"},
        {"\xEF\xBF\xBE", R"(\xEF\xBF\xBE)"},
        {"\xEF\xBF\xBF", R"(\xEF\xBF\xBF)"},
    };
    const std::string text = printable(raw);
    std::string xml;
    for (std::string_view rest = text; !rest.empty();) {
        const auto* escape = std::ranges::find_if(escapes, [&](const auto& e) { return rest.starts_with(e.first); });
        const bool plain = escape == std::end(escapes);
        xml += plain ? rest.substr(0, 1) : escape->second;
        rest.remove_prefix(plain ? 1 : escape->first.size());
    }
    return xml;
}

std::string element(std::string_view name, const std::optional<std::string_view>& text) {
    return text ? fmt::format("    <{0}>{1}</{0}>\n", name, escaped(*text)) : "";
}

std::string unless_empty(std::string_view name, std::string_view text) {
    return text.empty() ? "" : element(name, text);
}

std::string flag(std::string_view name, std::optional<bool> value) {
    return value ? element(name, *value ? "1" : "0") : "";
}

std::string heading_of(const ReportRequest& request, const Disclosure& named) {
    return "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
           "<dfxml version=\"1.2.0\" xmlns=\"http://www.forensicswiki.org/wiki/Category:Digital_Forensics_XML\"\n"
           "       xmlns:dc=\"http://purl.org/dc/elements/1.1/\" xmlns:mail=\"urn:mailcarve:dfxml:1\">\n"
           "  <metadata>\n" +
           element("dc:type", "Carve Report") + unless_empty("mail:selection", request.filter_words) +
           unless_empty("mail:omissions", named.omissions()) + "  </metadata>\n  <creator>\n" +
           element("program", "mailcarve") + element("version", request.version) + "  </creator>\n";
}

std::string scan_of(const StoredScan& scan) {
    return fmt::format("  <mail:scan id=\"{}\">\n", scan.id) + element("mail:version", scan.info.version) +
           unless_empty("mail:command_line", scan.info.command_line) + element("mail:started", scan.started) +
           element("mail:ended", scan.ended) + element("mail:outcome", scan.outcome) + "  </mail:scan>\n";
}

std::string evidence_of(const StoredEvidence& item) {
    const EvidenceRecord& record = item.record;
    std::string xml =
        fmt::format("  <mail:evidence id=\"{}\" scan=\"{}\" size=\"{}\">\n", item.id, item.scan_id, record.info.size) +
        element("mail:path", record.info.path);
    for (const auto& [algorithm, digest] : record.hashes)
        xml += fmt::format("    <mail:hash type=\"{}\">{}</mail:hash>\n", escaped(algorithm), escaped(digest));
    for (const auto& [run, cause] : record.unreadable) {
        xml += fmt::format("    <mail:unreadable img_offset=\"{}\" len=\"{}\" cause=\"{}\"/>\n", run.offset, run.length,
                           escaped(cause));
    }
    return xml + "  </mail:evidence>\n";
}

std::string unread_of(const StoredUnread& row) {
    const auto number = [](std::string_view name, std::optional<std::uint64_t> value) {
        return value ? element(name, std::to_string(*value)) : "";
    };
    return "  <mail:unread>\n" + element("mail:image_filename", row.evidence) + element("mail:path", row.path) +
           number("mail:img_offset", row.offset) + number("mail:len", row.length) + element("mail:kind", row.kind) +
           element("mail:reason", row.reason) + "  </mail:unread>\n";
}

std::string byte_runs_of(const Runs& runs) {
    std::string xml = "    <byte_runs>\n";
    std::uint64_t position = 0;
    for (const Run& run : runs) {
        xml += fmt::format("      <byte_run file_offset=\"{}\" img_offset=\"{}\" len=\"{}\"/>\n", position, run.offset,
                           run.length);
        position += run.length;
    }
    return xml + "    </byte_runs>\n";
}

/// The schema fixes the order of its own elements, and allows others only after them.
std::string file_object_of(const StoredFinding& stored) {
    const Finding& finding = stored.finding;
    const std::string id = std::to_string(stored.id);
    std::string xml = "  <fileobject>\n" + element("filename", "finding-" + id) + element("id", id) +
                      element("filesize", std::to_string(total_length(finding.runs)));
    if (finding.allocation != Allocation::unknown) xml += flag("alloc", finding.allocation == Allocation::allocated);
    xml +=
        byte_runs_of(finding.runs) + "    <hashdigest type=\"sha256\">" + escaped(finding.sha256) + "</hashdigest>\n";
    xml += element("mail:evidence_id", std::to_string(stored.evidence_id)) +
           element("mail:image_filename", finding.evidence);
    if (finding.file) xml += element("mail:path", finding.file->path);
    xml += element("mail:format", finding.format) + element("mail:integrity", name_of(finding.integrity)) +
           element("mail:allocation", name_of(finding.allocation)) +
           flag("mail:deleted_in_client", finding.deleted_in_client) + flag("mail:read", finding.read) +
           element("mail:transform", finding.transform) + element("mail:folder", finding.folder) +
           element("mail:date", stored.mail.date) + element("mail:from", stored.mail.from) +
           element("mail:to", stored.mail.to) + element("mail:subject", stored.mail.subject) +
           element("mail:message_id", stored.mail.message_id) + element("mail:cc", stored.mail.cc) +
           element("mail:bcc", stored.mail.bcc);
    if (stored.status) xml += element("mail:status", name_of(*stored.status));
    if (finding.assembled) xml += flag("mail:assembled", true);
    for (const std::string& tag : stored.tags) xml += element("mail:tag", tag);
    for (const Join& join : finding.joins) {
        xml += fmt::format("    <mail:join from=\"{}\" to=\"{}\" reason=\"{}\" gap=\"{:d}\">{}</mail:join>\n",
                           join.from, join.to, escaped(join.reason), join.gap, escaped(join.explanation));
    }
    for (const Anomaly& anomaly : finding.anomalies) {
        xml += fmt::format("    <mail:anomaly code=\"{}\" img_offset=\"{}\">{}</mail:anomaly>\n", escaped(anomaly.code),
                           anomaly.offset, escaped(anomaly.detail));
    }
    return xml + "  </fileobject>\n";
}

}  // namespace

void write_dfxml(const ReportRequest& request, const Output& out) {
    const Disclosure named(request.reader, request.filter);
    out(heading_of(request, named) + "  <source>\n");
    named.for_each_evidence([&](const StoredEvidence& item) { out(element("image_filename", item.record.info.path)); });
    out("  </source>\n");
    request.for_each_selected(Content::omit, [&](const StoredFinding& stored) { out(file_object_of(stored)); });
    // Version 2.0.0 of the schema allows foreign elements only at the end.
    for (const StoredScan& scan : named.scans()) out(scan_of(scan));
    named.for_each_evidence([&](const StoredEvidence& item) { out(evidence_of(item)); });
    for (const StoredUnread& row : named.unread()) out(unread_of(row));
    out("</dfxml>\n");
}

}  // namespace mailcarve
