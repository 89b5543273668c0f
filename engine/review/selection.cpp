#include "engine/review/selection.hpp"

#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/words.hpp"
#include "engine/review/groups.hpp"
#include "engine/review/search.hpp"

namespace mailcarve {
namespace {

struct Row {
    std::int64_t id = 0;
    std::string format, integrity, allocation;
    bool deleted = false;
    std::string date, sender, folder;
};

/// "/work/2001/", so that only whole names match.
std::string folder_key(std::string_view folder) {
    std::string key = caseless(to_utf8(folder));
    if (!key.starts_with('/')) key.insert(0, 1, '/');
    return key.ends_with('/') ? key : key + "/";
}

template <typename Item, typename Test>
bool any_or_unset(const std::vector<Item>& wanted, const Test& test) {
    return wanted.empty() || std::ranges::any_of(wanted, test);
}

bool has_any(std::string_view text, const std::vector<std::string>& parts) {
    return std::ranges::any_of(parts, [text](const std::string& part) { return text.find(part) != text.npos; });
}

bool is_in_period(const Filter& filter, const std::string& iso) {
    if (!filter.since && !filter.until) return true;
    const std::optional<DateTime> date = from_iso(iso);
    if (!date) return false;
    const auto seconds_after = [&](const DateTime& bound) {
        return bound.zone && date->zone ? date->utc() - bound.utc() : date->clock - bound.clock;
    };
    return (!filter.since || seconds_after(*filter.since) >= 0) && (!filter.until || seconds_after(*filter.until) <= 0);
}

/// The filter's texts have been made comparable, and its ids sorted.
bool passes(const Filter& filter, const Row& row) {
    return (filter.ids.empty() || std::ranges::binary_search(filter.ids, row.id)) &&
           filter.deleted.value_or(row.deleted) == row.deleted &&
           any_or_unset(filter.formats, [&](const std::string& format) { return format == row.format; }) &&
           any_or_unset(filter.integrities, [&](Integrity word) { return name_of(word) == row.integrity; }) &&
           any_or_unset(filter.allocations, [&](Allocation word) { return name_of(word) == row.allocation; }) &&
           (filter.senders.empty() || has_any(folded(row.sender), filter.senders)) &&
           (filter.folders.empty() || has_any(folder_key(row.folder), filter.folders)) &&
           is_in_period(filter, row.date);
}

void keep_labelled(const sql::Database& database, std::vector<std::string> labels, FindingIds& ids) {
    for (std::string& label : labels) label = folder_key(label);
    FindingIds labelled;
    sql::Rows rows = database.query("SELECT finding_id, label FROM labels ORDER BY finding_id");
    std::string label;
    for (std::int64_t id = 0; rows.next(id, label);) {
        const std::string key = folder_key(label);
        if (any_or_unset(labels, [&](const std::string& wanted) { return key.starts_with(wanted); }))
            labelled.push_back(id);
    }
    std::erase_if(ids, [&](std::int64_t id) { return !std::ranges::binary_search(labelled, id); });
}

FindingIds passing(const sql::Database& database, Filter filter) {
    for (std::string& sender : filter.senders) sender = folded(to_utf8(sender));
    for (std::string& folder : filter.folders) folder = folder_key(folder);
    std::ranges::sort(filter.ids);
    sql::Rows rows = database.query(
        "SELECT id, format, integrity, allocation, deleted_in_client, coalesce(date, delivered), sender, folder "
        "FROM findings WHERE id BETWEEN ? AND ? ORDER BY id",
        {filter.ids.empty() ? 0 : filter.ids.front(), filter.ids.empty() ? INT64_MAX : filter.ids.back()});
    FindingIds ids;
    Row row;
    while (
        rows.next(row.id, row.format, row.integrity, row.allocation, row.deleted, row.date, row.sender, row.folder)) {
        if (passes(filter, row)) ids.push_back(row.id);
    }
    return ids;
}

}  // namespace

FindingIds select_ids(const sql::Database& database, const Filter& filter) {
    FindingIds ids = passing(database, filter);
    if (!filter.labels.empty()) keep_labelled(database, filter.labels, ids);
    if (filter.search) ids = search_findings(database, *filter.search, ids);
    return filter.unique ? best_copies(database, ids) : ids;
}

std::vector<std::string> notes_on(const sql::Database& database, const Filter& filter) {
    std::vector<std::string> notes;
    for (const std::string& folder : filter.folders) {
        sql::Rows rows = database.query("SELECT DISTINCT folder FROM findings");
        bool exists = false;
        for (std::string name; !exists && rows.next(name);) exists = has_any(folder_key(name), {folder_key(folder)});
        if (!exists) notes.push_back("no finding is in a folder '" + folder + "'");
    }
    return notes;
}

}  // namespace mailcarve
