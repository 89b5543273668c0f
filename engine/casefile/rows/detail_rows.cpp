#include "engine/casefile/rows/detail_rows.hpp"

#include "engine/casefile/annotations.hpp"
#include "engine/casefile/seal.hpp"
#include "engine/review/status_rules.hpp"

namespace mailcarve {
namespace {

sql::Value null_if_empty(const std::string& text) { return text.empty() ? std::nullopt : sql::Value(text); }

std::vector<Party> select_parties(const sql::Database& database, std::int64_t id) {
    std::vector<Party> parties;
    sql::Rows rows =
        database.query("SELECT role, name, address FROM parties WHERE finding_id = ? ORDER BY position", {id});
    for (std::string role; rows.next(role);) {
        Party& party = parties.emplace_back();
        rows.read(party.name, party.address);
        for (const Role known : {Role::to, Role::cc, Role::bcc}) {
            if (role == name_of(known)) party.role = known;
        }
    }
    return parties;
}

}  // namespace

std::string select_evidence_identity(const sql::Database& database, std::int64_t evidence_id) {
    std::string identity;
    database
        .query(
            "SELECT coalesce(h.digest, e.size || ' ' || coalesce(e.modified, '')) FROM evidence e LEFT JOIN "
            "evidence_hashes h "
            "ON h.evidence_id = e.id AND h.origin = 'computed' AND h.algorithm = 'sha256' WHERE e.id = ?",
            {evidence_id})
        .next(identity);
    return identity;
}

void insert_details(sql::Database& database, std::int64_t id, const std::string& evidence_identity,
                    const Finding& finding, const MailSummary& mail) {
    const std::optional<MailStatus> status = own_status(finding, mail);
    database.run("INSERT INTO finding_details VALUES (?, ?, ?, ?, ?, ?)",
                 {id, uid_of(evidence_identity, finding), mail.cc, mail.bcc, finding.assembled,
                  status ? sql::Value(name_of(*status)) : std::nullopt});
    std::size_t position = 0;
    for (const Party& party : mail.parties) {
        database.run("INSERT INTO parties VALUES (?, ?, ?, ?, ?)",
                     {id, position++, name_of(party.role), null_if_empty(party.name), null_if_empty(party.address)});
    }
}

void select_details(const sql::Database& database, StoredFinding& stored) {
    std::string uid, status;
    bool is_moved = false, is_annotated = false;
    sql::Rows row = database.query(
        "SELECT uid, cc, bcc, assembled, status, finding_id IN (SELECT finding_id FROM moves), "
        "uid IN (SELECT finding_uid FROM annotations) FROM finding_details WHERE finding_id = ?",
        {stored.id});
    if (!row.next(uid, stored.mail.cc, stored.mail.bcc, stored.finding.assembled, status, is_moved, is_annotated))
        return;
    stored.status = is_moved ? MailStatus::moved : parse_status(status);
    stored.mail.parties = select_parties(database, stored.id);
    if (!is_annotated) return;
    stored.tags = select_tags(database, uid);
    stored.notes = select_notes(database, uid);
}

}  // namespace mailcarve
