#include "engine/review/selection.hpp"

#include "engine/mail/text/charset.hpp"
#include "engine/mail/text/safe_text.hpp"
#include "engine/mail/text/words.hpp"
#include "engine/review/groups.hpp"
#include "engine/review/search.hpp"

namespace mailcarve {
namespace {

using Texts = std::vector<std::string>;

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

std::string name_key(std::string_view text) { return folded(to_utf8(text)); }

std::string address_key(std::string_view address) {
    if (address.starts_with('<') && address.ends_with('>')) address = address.substr(1, address.size() - 2);
    return caseless(to_utf8(address));
}

Texts keys_of(Texts texts, std::string (*key)(std::string_view)) {
    for (std::string& text : texts) text = key(text);
    return texts;
}

template <typename Item, typename Test>
bool any_or_unset(const std::vector<Item>& wanted, const Test& test) {
    return wanted.empty() || std::ranges::any_of(wanted, test);
}

bool has_any(std::string_view text, const Texts& parts) {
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

FindingIds passing(const sql::Database& database, Filter filter) {
    filter.senders = keys_of(filter.senders, name_key);
    filter.folders = keys_of(filter.folders, folder_key);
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

using TextTest = std::function<bool(const std::string&)>;

/// `select` gives rows of an id and a text. Gives the ids of those whose text passes, rising.
FindingIds ids_where(const sql::Database& database, const char* select, const TextTest& test) {
    FindingIds ids;
    sql::Rows rows = database.query(select);
    std::string text;
    for (std::int64_t id = 0; rows.next(id, text);) {
        if (test(text)) ids.push_back(id);
    }
    std::ranges::sort(ids);
    return ids;
}

FindingIds labelled(const sql::Database& database, const Texts& labels) {
    return ids_where(database, "SELECT finding_id, label FROM labels",
                     [keys = keys_of(labels, folder_key)](const std::string& label) {
                         const std::string key = folder_key(label);
                         return any_or_unset(keys, [&](const std::string& wanted) { return key.starts_with(wanted); });
                     });
}

FindingIds sent_to(const sql::Database& database, const Texts& parts) {
    return ids_where(
        database,
        "SELECT f.id, printf('%s' || char(10) || '%s' || char(10) || '%s', f.recipient, d.cc, d.bcc) "
        "FROM findings f LEFT JOIN finding_details d ON d.finding_id = f.id",
        [keys = keys_of(parts, name_key)](const std::string& lists) { return has_any(folded(lists), keys); });
}

TextTest is_address_among(const Texts& addresses) {
    return [keys = keys_of(addresses, address_key)](const std::string& address) {
        const std::string key = address_key(address);
        return any_or_unset(keys, [&](const std::string& wanted) {
            return wanted.starts_with('@') ? key.ends_with(wanted) : key == wanted;
        });
    };
}

FindingIds with_status(const sql::Database& database, const std::vector<std::optional<MailStatus>>& statuses) {
    return ids_where(database, "SELECT id, status FROM messages",
                     [&](const std::string& name) { return std::ranges::count(statuses, parse_status(name)) > 0; });
}

FindingIds tagged(const sql::Database& database, const Texts& tags) {
    return ids_where(database, "SELECT id, tag FROM message_tags",
                     [&](const std::string& tag) { return std::ranges::count(tags, tag) > 0; });
}

/// Tagging one copy does not withhold the others.
std::size_t count_copies_of_withheld(const sql::Database& database, const Filter& filter) {
    const auto group_of = [&](std::int64_t id) {
        return database.integer("SELECT copy_group FROM finding_groups WHERE finding_id = ?", {id}).value_or(id);
    };
    FindingIds groups = tagged(database, filter.without_tags);
    if (groups.empty()) return 0;
    std::ranges::transform(groups, groups.begin(), group_of);
    std::ranges::sort(groups);
    return static_cast<std::size_t>(std::ranges::count_if(select_ids(database, filter), [&](std::int64_t id) {
        return std::ranges::binary_search(groups, group_of(id));
    }));
}

}  // namespace

FindingIds select_ids(const sql::Database& database, const Filter& filter) {
    FindingIds ids = passing(database, filter);
    const auto keep = [&](const FindingIds& others, bool among = true) {
        std::erase_if(ids, [&](std::int64_t id) { return std::ranges::binary_search(others, id) != among; });
    };
    if (!filter.labels.empty()) keep(labelled(database, filter.labels));
    if (!filter.recipients.empty()) keep(sent_to(database, filter.recipients));
    for (const auto& [wanted, select] :
         {std::pair(&filter.sender_addresses, "SELECT finding_id, address FROM parties WHERE role = 'from'"),
          {&filter.recipient_addresses, "SELECT finding_id, address FROM parties WHERE role <> 'from'"},
          {&filter.addresses, "SELECT finding_id, address FROM parties"}}) {
        if (!wanted->empty()) keep(ids_where(database, select, is_address_among(*wanted)));
    }
    if (!filter.statuses.empty()) keep(with_status(database, filter.statuses));
    if (!filter.tags.empty()) keep(tagged(database, filter.tags));
    if (!filter.without_tags.empty()) keep(tagged(database, filter.without_tags), false);
    if (filter.search) ids = search_findings(database, *filter.search, ids);
    return filter.unique ? best_copies(database, ids) : ids;
}

std::vector<std::string> notes_on(const sql::Database& database, const Filter& filter) {
    std::vector<std::string> notes = filter.search ? search_notes(database, *filter.search) : Texts();
    for (const std::string& folder : filter.folders) {
        const auto holds = [key = folder_key(folder)](const std::string& name) {
            return has_any(folder_key(name), {key});
        };
        if (ids_where(database, "SELECT DISTINCT 0, folder FROM findings", holds).empty())
            notes.push_back("no finding is in a folder '" + folder + "'");
    }
    for (const Texts& tags : {filter.tags, filter.without_tags}) {
        for (const std::string& tag : tags) {
            if (!database.integer("SELECT 1 FROM present_tags WHERE tag = ?", {tag}))
                notes.push_back("no finding has the tag '" + tag + "'");
        }
    }
    if (const std::size_t copies = filter.without_tags.empty() ? 0 : count_copies_of_withheld(database, filter))
        notes.push_back("the selection has " + counted(copies, "untagged finding") +
                        " of a message that --without-tag leaves out elsewhere");
    return notes;
}

}  // namespace mailcarve
