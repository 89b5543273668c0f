#include "reports/csv_cell.hpp"
#include "reports/listing.hpp"

namespace mailcarve {
namespace {

constexpr std::string_view heading =
    "id,date,from,to,subject,message_id,folder,format,integrity,allocation,deleted_in_client,read,evidence,path,"
    "offset,length,runs,sha256,anomalies,effective_date,attachments,copy_group,thread,scan_outcome,"
    "labels,unread_in_case\r\n";

std::string flag_cell(std::optional<bool> flag) {
    if (!flag) return {};
    return *flag ? "true" : "false";
}

std::string row_of(const StoredFinding& stored, const std::string& outcome, std::size_t unread) {
    const Finding& finding = stored.finding;
    std::string runs;
    for (const Run& run : finding.runs) runs += std::to_string(run.offset) + "+" + std::to_string(run.length) + " ";
    std::string anomalies;
    for (const Anomaly& anomaly : finding.anomalies) anomalies += anomaly.code + " ";
    std::string attachments;
    for (const Attachment& file : stored.attachments) {
        attachments += (attachments.empty() ? "" : "; ") + (file.name.empty() ? file.type : file.name);
    }
    std::string labels;
    for (const std::string& label : stored.mail.labels) labels += (labels.empty() ? "" : "; ") + label;

    std::string row = std::to_string(stored.id);
    for (const std::string& cell : {
             text_cell(stored.mail.date),
             text_cell(stored.mail.from),
             text_cell(stored.mail.to),
             text_cell(stored.mail.subject),
             text_cell(stored.mail.message_id),
             text_cell(finding.folder),
             text_cell(finding.format),
             std::string(name_of(finding.integrity)),
             std::string(name_of(finding.allocation)),
             flag_cell(finding.deleted_in_client),
             flag_cell(finding.read),
             text_cell(finding.evidence),
             finding.file ? text_cell(finding.file->path) : "",
             finding.runs.empty() ? "" : std::to_string(finding.runs.front().offset),
             std::to_string(total_length(finding.runs)),
             text_cell(std::string(trimmed(runs))),
             text_cell(finding.sha256),
             text_cell(std::string(trimmed(anomalies))),
             text_cell(stored.effective_date()),
             text_cell(attachments),
             std::to_string(stored.copy_group),
             std::to_string(stored.thread),
             text_cell(outcome),
             text_cell(labels),
             std::to_string(unread),
         }) {
        row += ',';
        row += cell;
    }
    return row + "\r\n";
}

}  // namespace

void write_csv(const CaseReader& reader, const Output& out, const Filter& filter) {
    std::map<std::int64_t, std::string> outcomes;
    for (const StoredScan& scan : reader.scans()) outcomes[scan.id] = scan.outcome;
    const std::size_t unread = reader.unread().size();
    out(heading);
    reader.for_each_finding(filter, Content::omit, [&](const StoredFinding& stored) {
        out(row_of(stored, outcomes[stored.scan_id], unread));
    });
}

}  // namespace mailcarve
