#include <fmt/format.h>

#include "engine/casefile/seal.hpp"
#include "reports/csv_cell.hpp"
#include "reports/listing.hpp"

namespace mailcarve {
namespace {

constexpr std::string_view heading =
    "id,date,from,to,subject,message_id,folder,format,integrity,allocation,deleted_in_client,read,evidence,path,"
    "offset,length,runs,sha256,anomalies,effective_date,attachments,copy_group,thread,scan_outcome,"
    "labels,unread_in_case,status,cc,bcc,from_address,to_addresses,cc_addresses,bcc_addresses,date_utc,date_in_"
    "timezone,"
    "tags,uid,assembled,matched_attachments\r\n";

std::string flag_cell(std::optional<bool> flag) {
    if (!flag) return {};
    return *flag ? "true" : "false";
}

std::string list_cell(const std::vector<std::string>& entries) {
    return text_cell(fmt::format("{}", fmt::join(entries, "; ")));
}

std::string address_cell(const MailSummary& mail, Role role) {
    std::vector<std::string> addresses;
    for (const Party& party : mail.parties) {
        if (party.role == role && !party.address.empty()) addresses.push_back(party.address);
    }
    return list_cell(addresses);
}

/// Empty for a date with no zone, which is no known moment.
std::string date_cell(const StoredFinding& stored, const std::optional<TimeZone>& zone) {
    const std::string date = stored.effective_date().value_or("");
    return zone && from_iso(date).value_or(DateTime()).zone ? text_cell(iso_in(date, zone)) : "";
}

std::string row_of(const StoredFinding& stored, const std::string& outcome, std::size_t unread,
                   const std::optional<TimeZone>& zone) {
    const Finding& finding = stored.finding;
    std::string runs;
    for (const Run& run : finding.runs) runs += std::to_string(run.offset) + "+" + std::to_string(run.length) + " ";
    std::string anomalies;
    for (const Anomaly& anomaly : finding.anomalies) anomalies += anomaly.code + " ";
    std::vector<std::string> attachments, matched;
    for (const Attachment& file : stored.attachments) attachments.push_back(file.name.empty() ? file.type : file.name);
    for (const std::size_t position : stored.matched_attachments) {
        if (position < attachments.size()) matched.push_back(attachments[position]);
    }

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
             list_cell(attachments),
             std::to_string(stored.copy_group),
             std::to_string(stored.thread),
             text_cell(outcome),
             list_cell(stored.mail.labels),
             std::to_string(unread),
             std::string(stored.status ? name_of(*stored.status) : ""),
             text_cell(stored.mail.cc),
             text_cell(stored.mail.bcc),
             address_cell(stored.mail, Role::from),
             address_cell(stored.mail, Role::to),
             address_cell(stored.mail, Role::cc),
             address_cell(stored.mail, Role::bcc),
             date_cell(stored, TimeZone::utc()),
             date_cell(stored, zone),
             list_cell(stored.tags),
             text_cell(uid_of(stored)),
             flag_cell(finding.assembled),
             list_cell(matched),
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
        out(row_of(stored, outcomes[stored.scan_id], unread, filter.zone));
    });
}

}  // namespace mailcarve
