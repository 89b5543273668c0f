#include "carvers/outlook/pst/entries.hpp"

#include <mutex>

#include "carvers/outlook/pst/ids.hpp"
#include "carvers/outlook/pst/item_reader.hpp"
#include "carvers/outlook/pst/rebuilding/ties.hpp"
#include "engine/base/parallel.hpp"
#include "engine/base/sorted.hpp"

namespace mailcarve::pst {
namespace {

constexpr std::size_t entries_in_a_batch = 64;

bool is_message_node(const Node& node) {
    return type_of_node(node.id) == NodeType::message || type_of_node(node.id) == NodeType::hidden_message;
}

Entry entry_of(const Node& node, Tie tie) {
    return {.listed = {.data_id = node.data_id, .subnode_id = node.subnode_id, .node_id = node.id, .tie = tie},
            .parent = node.parent};
}

bool is_blank_item(const mapi::Item& item, const Marks& marks) {
    const auto has = [&](mapi::PropertyId id) {
        const auto found = item.properties.find(id);
        return found != item.properties.end() &&
               (found->second.bytes.size() > 2 || found->second.survival != mapi::Survival::whole);
    };
    return marks.subject == 0 && item.recipients.empty() && item.attachments.empty() && item.losses.empty() &&
           !has(mapi::id::body) && !has(mapi::id::html) && !has(mapi::id::rtf) && !has(mapi::id::transport_headers) &&
           !has(mapi::id::display_to);
}

std::size_t count_attached_mail(const mapi::Item& item) {
    std::size_t count = 0;
    for (const mapi::ItemAttachment& attachment : item.attachments) {
        for (const mapi::Item& inner : attachment.embedded)
            count += mapi::kind_unless_mail(inner) ? count_attached_mail(inner) : 1;
    }
    return count;
}

void note_attachments(const mapi::Item& item, Entries& entries) {
    for (const mapi::ItemAttachment& attachment : item.attachments) {
        entries.attachment_marks.push_back(attachment_mark(attachment.properties));
        for (const mapi::Item& inner : attachment.embedded) {
            entries.embedded.push_back(marks_of(inner.properties));
            note_attachments(inner, entries);
        }
    }
}

/// Reads the entries from `first` on, but for their long values.
void describe(const Contents& contents, Entries& entries, std::size_t first) {
    std::mutex mutex;
    for_each_parallel(entries.all.size() - first, contents.threads, entries_in_a_batch, [&](std::size_t i, unsigned) {
        Entry& entry = entries.all[first + i];
        ListedMessage& listed = entry.listed;
        BlockReader reader = contents.reader();
        const auto item =
            read_item(reader, {0, 0, listed.data_id, listed.subnode_id}, LongValues::leave, listed.tie != Tie::none);
        entry.is_hidden = type_of_node(listed.node_id) == NodeType::hidden_message;
        // The node's id may have led to another store's block.
        if (!item ||
            !(item->properties.contains(mapi::id::message_class) || item->properties.contains(mapi::id::message_flags)))
            return;
        entry.is_readable = true;
        entry.marks = marks_of(item->properties);
        entry.other_kind = mapi::kind_unless_mail(*item);
        entry.attached_mail = count_attached_mail(*item);
        entry.is_blank = is_blank_item(*item, entry.marks);
        if (listed.node_id == 0)
            entry.is_hidden = (u32_of(item->properties, mapi::id::message_flags) & message_flag::hidden) != 0;
        listed.offset = contents.blocks.index.find(listed.data_id)->offset;
        listed.size = std::min<std::uint64_t>(u32_of(item->properties, property::message_size), loading_limit);
        const std::scoped_lock lock(mutex);
        entries.addresses.learn(*item);
        if (const std::uint32_t code_page = mapi::code_page_of(*item)) ++entries.code_pages[code_page];
        note_attachments(*item, entries);
    });
}

MarkIndex index_of(const std::vector<Entry>& entries) {
    std::vector<Marks> marks;
    marks.reserve(entries.size());
    for (const Entry& entry : entries) marks.push_back(entry.marks);
    return MarkIndex(std::move(marks));
}

std::optional<Outline> read_outline(const Contents& contents, std::uint64_t data_id) {
    BlockReader reader = contents.reader();
    const Subnodes none;
    Heap heap(reader, data_id, none);
    const std::optional<PropertyContext> context = read_properties(heap, LongValues::leave);
    return context ? outline_of(data_id, heap, *context) : std::nullopt;
}

/// Adds the loose messages that no attachment names.
void add_loose_messages(const Contents& contents, const LooseBlocks& loose, std::vector<Entry>& entries) {
    const MarkIndex current = index_of(entries);
    std::vector<Node> former = contents.trees.former_nodes;
    std::ranges::stable_sort(former, {}, &Node::data_id);
    std::vector<Claim> claims;
    std::vector<std::size_t> later_states;
    for (const Outline& message : loose.messages) {
        const std::span<const Node> nodes = with_key(former, message.data_id, &Node::data_id);
        for (const Node& node : nodes) {
            if (!is_message_node(node)) continue;
            entries.push_back(entry_of(node, Tie::stale_page));
            claims.push_back({&message, true, node.subnode_id});
        }
        if (!nodes.empty() || loose.subnode_with(message.data_id) != nullptr) continue;
        claims.push_back({&message});
        for (const std::size_t state : current.same_as(message.marks)) later_states.push_back(state);
    }

    std::ranges::sort(later_states);
    drop_repeats(later_states);
    std::vector<Outline> outlines;
    outlines.reserve(later_states.size());  // claims point into it
    for (const std::size_t state : later_states) {
        std::optional<Outline> outline = read_outline(contents, entries[state].listed.data_id);
        if (!outline) continue;
        outlines.push_back(std::move(*outline));
        claims.push_back({&outlines.back(), true, entries[state].listed.subnode_id});
    }

    std::vector<std::uint64_t> taken;
    for (const Node& node : former) {
        if (!is_message_node(node)) taken.push_back(node.subnode_id);
    }
    std::ranges::sort(taken);
    infer_ties(contents, loose, taken, claims);
    for (const Claim& claim : claims) {
        if (claim.is_known) continue;
        entries.push_back(entry_of({0, 0, claim.message->data_id, claim.subnode_id},
                                   claim.subnode_id != 0 ? Tie::inferred : Tie::none));
        entries.back().listed.clues = claim.clues;
    }
}

/// Adds the embedded messages that nothing listed holds, in any state.
void add_detached_messages(const LooseBlocks& loose, Reach& reach, Entries& entries) {
    std::vector<Node> detached;
    const MarkIndex known(entries.embedded);
    for (const Outline& message : loose.messages) {
        const Node* node = loose.subnode_with(message.data_id);
        if (node != nullptr && !reach.contains(message.data_id) && known.same_as(message.marks).empty())
            detached.push_back(*node);
    }
    for (const Node& node : detached) reach.add(node.subnode_id);
    for (const Node& node : detached) {
        if (reach.contains(node.data_id)) continue;
        entries.all.push_back(entry_of({0, 0, node.data_id, node.subnode_id}, Tie::attachment));
    }
}

}  // namespace

std::uint32_t Entries::commonest_code_page() const {
    const auto commonest = std::ranges::max_element(code_pages, {}, [](const auto& count) { return count.second; });
    return commonest == code_pages.end() ? 0 : commonest->first;
}

Entries find_entries(const Contents& contents, const LooseBlocks& loose, Reach& reach) {
    Entries entries;
    for (const Node& node : contents.trees.nodes) {
        if (is_message_node(node)) entries.all.push_back(entry_of(node, Tie::node_tree));
    }
    describe(contents, entries, 0);

    const std::size_t current = entries.all.size();
    add_loose_messages(contents, loose, entries.all);
    describe(contents, entries, current);
    for (std::size_t i = current; i < entries.all.size(); ++i) {
        reach.add(entries.all[i].listed.data_id);
        reach.add(entries.all[i].listed.subnode_id);
    }

    const std::size_t top_level = entries.all.size();
    add_detached_messages(loose, reach, entries);
    describe(contents, entries, top_level);
    return entries;
}

}  // namespace mailcarve::pst
