#include "reports/html/rows.hpp"

#include "engine/mail/text/safe_text.hpp"
#include "engine/review/groups.hpp"

namespace mailcarve::html {

void write_runs(JsonWriter& json, const Runs& runs) {
    write_array(json, runs, [&](Run run) {
        json.value(run.offset);
        json.value(run.length);
    });
}

Rows::Rows(const ReportRequest& request, BlockWriter& blocks)
    : request_(request), series_("rows", blocks), replies_(replies_in(request.reader.database())) {}

/// In the order that loadCase() takes it.
void Rows::add(const StoredFinding& stored, ChunkPlace place, const std::vector<std::string_view>& flags) {
    constexpr std::size_t block_size = 4 << 20;
    const Finding& finding = stored.finding;
    JsonWriter& json = series_.json();
    const auto line = [&](const std::optional<std::string>& text) { json.value(printable(text.value_or(""))); };
    const std::string_view status = stored.status ? name_of(*stored.status) : "unknown";
    statuses_.emplace(status, status_in_words(stored.status));
    json.begin_array();
    json.value(stored.id);
    json.value(place.chunk);
    json.value(place.place);
    json.value(stored.evidence_id);
    line(stored.mail.subject);
    line(stored.mail.from);
    write_parties(stored.mail);
    write_date(stored);
    line(finding.folder);
    json.value(status);
    json.value(name_of(finding.integrity));
    json.value(name_of(finding.allocation));
    json.value(stored.attachments.size());
    json.value(stored.copy_group);
    json.value(stored.thread);
    write_parent(stored.id);
    write_array(json, stored.tags);
    write_array(json, flags);
    write_runs(json, finding.runs);
    json.end_array();
    if (series_.size() >= block_size) series_.end_block();
}

void Rows::write_parties(const MailSummary& mail) {
    std::vector<std::size_t> senders, recipients;
    for (const Party& party : mail.parties) {
        const std::size_t number = people_.try_emplace({party.name, party.address}, people_.size()).first->second;
        (party.role == Role::from ? senders : recipients).push_back(number);
    }
    write_array(series_.json(), senders);
    write_array(series_.json(), recipients);
}

void Rows::write_date(const StoredFinding& stored) {
    JsonWriter& json = series_.json();
    const std::optional<DateTime> date = from_iso(iso_in(stored.effective_date().value_or(""), request_.filter.zone));
    date ? json.value(date->clock) : json.null();
    date ? json.value(date->zone) : json.null();
    json.value(stored.is_dated_by_container());
}

/// The copy group that the finding answers, or 0 if that was not found; and whether that is only presumed.
void Rows::write_parent(std::int64_t id) {
    JsonWriter& json = series_.json();
    const auto found = replies_.find(id);
    const bool is_reply = found != replies_.end();
    const std::int64_t parent = is_reply ? found->second.parent.value_or(0) : 0;
    is_reply ? json.value(parent == 0 ? 0 : copy_group_of(request_.reader.database(), parent)) : json.null();
    json.value(is_reply && found->second.presumed);
}

void Rows::finish(JsonWriter& json) {
    series_.end_block();
    json.member("row_blocks", series_.blocks_written());
    json.key("statuses");
    write_array(json, statuses_, [&](const auto& status) { write_tuple(json, status.first, status.second); });
    std::vector<const std::pair<std::string, std::string>*> in_order(people_.size());
    for (const auto& [person, number] : people_) in_order[number] = &person;
    json.key("people");
    write_array(json, in_order,
                [&](const auto* person) { write_tuple(json, printable(person->first), printable(person->second)); });
}

}  // namespace mailcarve::html
