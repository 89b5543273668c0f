#include "carvers/outlook/pst/listing.hpp"

#include <set>
#include <tuple>

#include "carvers/outlook/pst/entries.hpp"
#include "carvers/outlook/pst/rebuilding/row_matching.hpp"
#include "engine/base/sorted.hpp"

namespace mailcarve::pst {
namespace {

/// The entries' marks, and then those of embedded messages.
MarkIndex index_of_all(const Entries& entries) {
    std::vector<Marks> marks;
    marks.reserve(entries.all.size() + entries.embedded.size());
    for (const Entry& entry : entries.all) marks.push_back(entry.marks);
    marks.insert(marks.end(), entries.embedded.begin(), entries.embedded.end());
    return MarkIndex(std::move(marks));
}

/// The rows of all messages but those that were read under their node's id.
std::vector<FolderRow> other_rows(const Contents& contents, const LooseBlocks& loose, const Entries& entries,
                                  Folders& folders) {
    std::vector<std::uint32_t> accounted;
    for (const Entry& entry : entries.all) {
        const bool is_superseded = !entry.is_current() && contents.trees.current(entry.listed.node_id) != nullptr;
        if (entry.is_readable && !is_superseded) accounted.push_back(entry.listed.node_id);
    }
    std::ranges::sort(accounted);
    return read_folder_rows(contents, loose, folders, accounted);
}

Standing standing_in_tree(const Trees& trees, std::uint32_t parent) {
    const bool has_folder =
        type_of_node(parent) == NodeType::folder && (!trees.has_all_nodes || trees.current(parent) != nullptr);
    return has_folder ? Standing::live : Standing::orphan;
}

/// For an entry that the current tree does not have, and of whose node no later state is known.
bool has_later_state(const Trees& trees, const Entry& entry, const Entries& entries, const MarkIndex& index) {
    const ListedMessage& listed = entry.listed;
    for (const std::size_t position : index.same_as(entry.marks)) {
        if (position >= entries.all.size()) {
            if (trees.would_list(listed.data_id) && listed.node_id == 0) return true;
            continue;
        }
        const Entry& other = entries.all[position];
        if (other.is_current() && trees.would_list(listed.data_id)) return true;
        const bool is_a_copy = (listed.node_id != 0 && other.listed.node_id != 0) || entry.has_row ||
                               marks_differ(entry.marks, other.marks, &Marks::creation) ||
                               (other.listed.tie == Tie::attachment) != (listed.tie == Tie::attachment);
        if (!is_a_copy && other.listed.data_id > listed.data_id) return true;
    }
    return false;
}

/// `has_all_blocks`: none is lost of all that the current tree leads to.
void judge_standings(const Trees& trees, Entries& entries, const MarkIndex& index, bool has_all_blocks) {
    // A stale block may be all that is left of a live message that cannot be read.
    const bool knows_all_marks = has_all_blocks && std::ranges::all_of(entries.all, &Entry::is_readable);
    std::map<std::uint32_t, std::uint64_t> latest;
    for (const Entry& entry : entries.all) {
        if (entry.is_current()) continue;
        std::uint64_t& id = latest[entry.listed.node_id];
        id = std::max(id, entry.listed.data_id);
    }
    for (Entry& entry : entries.all) {
        ListedMessage& listed = entry.listed;
        const bool has_node = listed.node_id != 0;
        const bool is_superseded = trees.current(listed.node_id) != nullptr && listed.data_id < trees.horizon;
        if (entry.is_current()) {
            listed.standing = standing_in_tree(trees, entry.parent);
        } else if (is_superseded || (has_node && latest[listed.node_id] > listed.data_id) ||
                   has_later_state(trees, entry, entries, index)) {
            listed.standing = Standing::older_version;
        } else if (trees.would_list(listed.data_id) &&
                   (has_node || (knows_all_marks && entry.marks.can_be_matched()))) {
            listed.standing = Standing::removed;
        }
    }
}

/// A message of which the row is left, and perhaps what a page ties to it.
ListedMessage message_of_row(const Contents& contents, const FolderRow& row, Folders& folders) {
    ListedMessage listed{.node_id = row.node_id, .folder = row.folder, .row = row.place};
    listed.folder_is_inferred = row.folder && row.folder_is_inferred;
    listed.offset = contents.blocks.index.find(row.place.data_id)->offset;
    const std::vector<Node> states = contents.trees.states_of(row.node_id);
    const bool is_current = contents.trees.current(row.node_id) != nullptr;
    if (!states.empty()) {
        listed.subnode_id = states[0].subnode_id;
        listed.tie = is_current ? Tie::node_tree : Tie::stale_page;
        if (const std::optional<std::uint32_t> folder = folders.with_id(states[0].parent)) {
            listed.folder = folder;
            listed.folder_is_inferred = false;
        }
    }
    if (is_current) {
        listed.standing = standing_in_tree(contents.trees, states[0].parent);
    } else if (contents.trees.would_list(row.place.data_id)) {
        listed.standing = Standing::removed;
    }
    return listed;
}

/// Lists the mail that only the folders' tables know.
void list_rows(const Contents& contents, const std::vector<FolderRow>& rows, const std::vector<RowMatch>& matches,
               const Entries& entries, const MarkIndex& index, Folders& folders, Listing& listing) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
        const FolderRow& row = rows[i];
        const auto& [is_described, copy_of] = matches[i];
        if (!row.is_mail) continue;
        if (contents.trees.current(row.node_id) != nullptr ||
            (!is_described && row.marks.subject != 0 && index.same_as(row.marks).empty())) {
            listing.messages.push_back(message_of_row(contents, row, folders));
        } else if (copy_of && !contents.trees.has_all_nodes) {
            ListedMessage copy = entries.all[*copy_of].listed;
            copy.node_id = row.node_id;
            copy.folder = row.folder;
            copy.folder_is_inferred = row.folder && row.folder_is_inferred;
            copy.standing = Standing::unknown;
            copy.is_inferred_copy = true;
            listing.messages.push_back(copy);
        }
    }
}

std::uint64_t count_stray_attachments(const LooseBlocks& loose, const Reach& reach, std::vector<std::uint64_t> known) {
    std::ranges::sort(known);
    std::set<std::uint64_t> strays;
    for (const auto& [id, mark] : loose.attachments) {
        // Most stale ones are earlier states of an attachment that is listed.
        if (!reach.contains(id) && !std::ranges::binary_search(known, mark)) strays.insert(mark);
    }
    return strays.size();
}

}  // namespace

Learnt list_items(const Contents& contents, Listing& listing) {
    Reach reach(contents);
    for (const Node& node : contents.trees.nodes) {
        reach.add(node.data_id);
        reach.add(node.subnode_id);
    }
    Learnt learnt{.missing_blocks = reach.missing()};
    std::ranges::sort(learnt.missing_blocks);
    drop_repeats(learnt.missing_blocks);

    const LooseBlocks loose = survey_loose_blocks(contents, reach);
    Entries entries = find_entries(contents, loose, reach);
    const MarkIndex index = index_of_all(entries);
    Folders folders(contents, loose, entries.commonest_code_page());
    const std::vector<FolderRow> rows = other_rows(contents, loose, entries, folders);
    const std::vector<RowMatch> matches = match_rows(rows, entries.all);
    judge_standings(contents.trees, entries, index, learnt.missing_blocks.empty());
    list_rows(contents, rows, matches, entries, index, folders, listing);
    std::set<std::uint32_t> described;
    for (const FolderRow& row : rows) described.insert(row.node_id);

    for (Entry& entry : entries.all) {
        ListedMessage& listed = entry.listed;
        if (!entry.is_readable) {
            learnt.unreadable_messages.push_back({listed.node_id, entry.parent, listed.data_id, listed.subnode_id});
            if (!entry.is_hidden && !described.contains(listed.node_id)) ++listing.lost_messages;
        } else if (entry.other_kind) {
            if (listed.standing == Standing::older_version) continue;
            if (!entry.is_hidden) ++listing.other_items[*entry.other_kind];
            listing.mail_in_other_items += entry.attached_mail;
        } else if (!entry.is_blank || (entry.is_current() && !entry.is_hidden)) {
            if (entry.parent != 0) listed.folder = folders.with_id(entry.parent);
            listing.messages.push_back(listed);
        }
    }
    std::ranges::sort(listing.messages, {}, [](const ListedMessage& listed) {
        return std::tuple(listed.standing, listed.node_id == 0, listed.node_id, listed.data_id);
    });
    listing.name = folders.store_name();
    listing.folders = folders.list();
    listing.stray_attachments = count_stray_attachments(loose, reach, std::move(entries.attachment_marks));
    learnt.named = read_named_properties(contents, loose);
    learnt.addresses = std::move(entries.addresses);
    return learnt;
}

}  // namespace mailcarve::pst
