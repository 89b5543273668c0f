#include "carvers/outlook/pst/rebuilding/row_matching.hpp"

#include <deque>

namespace mailcarve::pst {
namespace {

constexpr std::size_t most_alike_tried = 64;

/// Positions of the rows and the entries that have one subject and time of delivery.
struct Alike {
    std::deque<std::size_t> rows;
    std::vector<std::size_t> entries;
};

// A table has only the columns that Outlook's view of the folder needed.
bool describes(const FolderRow& row, const Entry& entry) {
    return !marks_differ(row.marks, entry.marks, &Marks::search_key) &&
           !marks_differ(row.marks, entry.marks, &Marks::submission);
}

bool describes_state(const FolderRow& row, const Entry& entry) {
    return describes(row, entry) && !marks_differ(row.marks, entry.marks, &Marks::modification) &&
           row.marks.flags == entry.marks.flags;
}

bool has_same_key(const FolderRow& row, const Entry& entry) {
    return marks_agree(row.marks, entry.marks, &Marks::search_key);
}

void share_out(Alike& alike, const std::vector<FolderRow>& rows, std::vector<Entry>& entries) {
    const auto is_elsewhere = [&](std::size_t row) { return rows[row].folder != rows[alike.rows.front()].folder; };
    const bool is_one_folder = std::ranges::none_of(alike.rows, is_elsewhere);
    for (const auto fits : {describes_state, describes}) {
        for (const std::size_t position : alike.entries) {
            Entry& entry = entries[position];
            if (entry.has_row || entry.listed.node_id != 0 || entry.listed.tie == Tie::attachment) continue;
            const auto end =
                alike.rows.begin() + static_cast<std::ptrdiff_t>(std::min(alike.rows.size(), most_alike_tried));
            const auto row = std::find_if(alike.rows.begin(), end, [&](std::size_t i) { return fits(rows[i], entry); });
            if (row == end) continue;
            entry.has_row = true;
            // Among copies, it does not matter which gets which folder.
            if (is_one_folder || has_same_key(rows[*row], entry)) entry.listed.folder = rows[*row].folder;
            entry.listed.folder_is_inferred = entry.listed.folder.has_value();
            alike.rows.erase(row);
        }
    }
}

}  // namespace

std::vector<RowMatch> match_rows(const std::vector<FolderRow>& rows, std::vector<Entry>& entries) {
    std::map<std::pair<std::uint64_t, std::uint64_t>, Alike> groups;
    for (std::size_t i = rows.size(); i-- > 0;)
        groups[{rows[i].marks.delivery, rows[i].marks.subject}].rows.push_back(i);
    for (std::size_t i = 0; i < entries.size(); ++i) {
        const auto group = groups.find({entries[i].marks.delivery, entries[i].marks.subject});
        if (group != groups.end() && entries[i].is_readable) group->second.entries.push_back(i);
    }
    groups.erase({0, 0});

    std::vector<RowMatch> matches(rows.size());
    for (auto& [key, alike] : groups) {
        std::ranges::stable_sort(alike.entries, std::greater(),
                                 [&](std::size_t i) { return entries[i].listed.data_id; });
        for (const std::size_t row : alike.rows) matches[row].is_described = true;
        share_out(alike, rows, entries);
        alike.entries.resize(std::min(alike.entries.size(), most_alike_tried));
        for (const std::size_t row : alike.rows) {
            matches[row].is_described = false;
            for (const std::size_t position : alike.entries) {
                const Entry& entry = entries[position];
                matches[row].is_described = matches[row].is_described || describes(rows[row], entry);
                const bool is_original = has_same_key(rows[row], entry) && describes_state(rows[row], entry) &&
                                         entry.listed.tie != Tie::attachment;
                if (is_original && !matches[row].copy_of) matches[row].copy_of = position;
            }
        }
    }
    return matches;
}

}  // namespace mailcarve::pst
