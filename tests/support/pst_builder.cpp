#include "tests/support/pst_builder.hpp"

#include "carvers/outlook/pst/ids.hpp"

namespace mailcarve::test {
namespace {

constexpr mapi::PropertyId attachment_size = 0x0E20, has_subfolders = 0x360A, folder_class = 0x3613;
constexpr std::uint32_t first_value_number = 0x400;

mapi::PropertyBag only(const mapi::PropertyBag& bag, const mapi::PropertyBag& columns, std::uint32_t row_id) {
    mapi::PropertyBag row{{pst::property::row_id, items::number(row_id)}};
    for (const auto& [id, property] : bag) {
        if (columns.contains(id)) row[id] = property;
    }
    return row;
}

mapi::PropertyBag contents_columns() {
    return {{mapi::id::message_class, items::wide("")},  {mapi::id::subject, items::wide("")},
            {mapi::id::submit_time, items::moment(0)},   {mapi::id::author.name, items::wide("")},
            {mapi::id::display_to, items::wide("")},     {mapi::id::delivery_time, items::moment(0)},
            {mapi::id::message_flags, items::number(0)}, {pst::property::search_key, items::binary("")}};
}

mapi::PropertyBag hierarchy_columns() {
    return {{mapi::id::display_name, items::wide("")},
            {pst::property::content_count, items::number(0)},
            {pst::property::unread_count, items::number(0)}};
}

mapi::PropertyBag attachment_columns() {
    return {{attachment_size, items::number(0)},
            {mapi::id::attachment_method, items::number(0)},
            {mapi::id::file_name, items::wide("")}};
}

}  // namespace

std::string PstFile::without_index() const {
    std::string rest = bytes;
    rest.replace(0, pst::header_size, pst::header_size, '\0');
    for (const Run& page : pages) rest.replace(page.offset, page.length, page.length, '\0');
    return rest;
}

PstBuilder::PstBuilder(const PstOptions& options)
    : options_(options), blocks_(options.variant, options.encoding, options.first_block_id) {
    folders_ = {{pst::root_folder_node, {"", pst::root_folder_node}},
                {top_folder, {"Top of Personal Folders", pst::root_folder_node}},
                {deleted_items, {"Deleted Items", top_folder}},
                {inbox, {"Inbox", top_folder}}};
    std::string key = options.name;
    key.resize(16, '.');
    const auto entry_id = [&](std::uint32_t id) { return items::binary(items::little(0) + key + items::little(id)); };
    write_bag(pst::store_node, {{pst::property::record_key, items::binary(key)},
                                {mapi::id::display_name, items::wide(options.name)},
                                {pst::property::top_folder, entry_id(top_folder)},
                                {pst::property::deleted_items, entry_id(deleted_items)}});
    // Property 0x8000 is a message's categories, and 0x8001 says that only its headers were fetched.
    const std::string keywords(as_text(items::wide("Keywords").bytes));
    write_bag(
        pst::name_map_node,
        {{1, items::number(251)},
         {pst::property::guid_stream, items::binary(items::little(0x62008, 8) + items::little(0x46000000000000C0, 8))},
         {pst::property::entry_stream,
          items::binary(items::little(0x500000000, 8) + items::little(0x1000600008578, 8))},
         {pst::property::string_stream, items::binary(items::little(keywords.size()) + keywords)}});
}

std::uint32_t PstBuilder::add_folder(std::string_view name, std::uint32_t parent) {
    const std::uint32_t id = folders_.rbegin()->first + 32;
    folders_[id] = {std::string(name), parent};
    return id;
}

mapi::PropertyBag PstBuilder::completed(const mapi::Item& item, std::uint32_t id) const {
    mapi::PropertyBag bag = item.properties;
    for (const auto& [kind, line] :
         {std::pair(1U, mapi::id::display_to), {2U, mapi::id::display_cc}, {3U, mapi::id::display_bcc}}) {
        std::string names;
        for (const mapi::PropertyBag& row : item.recipients) {
            if (pst::u32_of(row, mapi::id::recipient_type) != kind) continue;
            names.append(names.empty() ? "" : "; ").append(mapi::text_of(row, mapi::id::display_name));
        }
        if (!names.empty()) bag.try_emplace(line, items::wide(names));
    }
    const std::uint32_t flags = pst::u32_of(bag, mapi::id::message_flags);
    bag[mapi::id::message_flags] =
        items::number(flags | (item.attachments.empty() ? 0 : pst::message_flag::has_attachments));
    bag[pst::property::message_size] = items::number(0);
    bag.try_emplace(pst::property::search_key,
                    items::binary(items::little(id, 8) + items::little(pst::crc_of(as_bytes(options_.name)), 8)));
    bag.try_emplace(mapi::id::creation_time, items::moment(857'466'000 + id / 32));
    return bag;
}

pst::Node PstBuilder::write_table(std::uint32_t id, const std::vector<mapi::PropertyBag>& rows,
                                  const mapi::PropertyBag& columns) {
    PstNode table(blocks_, next_value_);
    table.set_table(rows, columns);
    return table.write(id);
}

void PstBuilder::write_bag(std::uint32_t id, const mapi::PropertyBag& properties, std::uint32_t parent) {
    PstNode node(blocks_, next_value_);
    node.set_properties(properties);
    nodes_[id] = node.write(id, parent);
}

pst::Node PstBuilder::write_attachment(const mapi::ItemAttachment& attachment, std::uint32_t id) {
    PstNode node(blocks_, next_value_);
    mapi::PropertyBag properties = attachment.properties;
    for (const mapi::Item& inner : attachment.embedded) {
        const std::uint32_t inner_id = pst::with_type(next_message_++ << 5, pst::NodeType::message);
        PstNode message = message_node(inner, completed(inner, inner_id));
        node.add_subnode(message.write(inner_id));
        properties[mapi::id::attachment_data] =
            items::stored(mapi::type::object, items::little(inner_id) + items::little(message.size()));
    }
    properties[attachment_size] = items::number(0);
    node.set_properties(properties);
    node.set_number(attachment_size, node.size());
    return node.write(id);
}

PstNode PstBuilder::message_node(const mapi::Item& item, const mapi::PropertyBag& properties) {
    PstNode node(blocks_, next_value_);
    node.set_properties(properties);
    std::vector<mapi::PropertyBag> rows;
    for (const mapi::PropertyBag& recipient : item.recipients) rows.push_back(only(recipient, recipient, rows.size()));
    if (!rows.empty()) node.add_subnode(write_table(pst::recipient_table_node, rows));
    rows.clear();
    for (const mapi::ItemAttachment& attachment : item.attachments) {
        const std::uint32_t id = pst::with_type(next_attachment_++ << 5, pst::NodeType::attachment);
        node.add_subnode(write_attachment(attachment, id));
        rows.push_back(only(attachment.properties, attachment_columns(), id));
    }
    if (!rows.empty()) node.add_subnode(write_table(pst::attachment_table_node, rows, attachment_columns()));
    node.set_number(pst::property::message_size, node.size() - (options_.is_careless ? 101 : 0));
    return node;
}

void PstBuilder::note_place(std::uint32_t id) {
    const pst::Node& node = nodes_.at(id);
    PstMessagePlace& place = places_[id] = {blocks_.run_of(node.data_id), blocks_.run_of(node.subnode_id)};
    for (const std::uint64_t block : blocks_.blocks_below({node.data_id, node.subnode_id}))
        place.blocks.push_back(blocks_.run_of(block));
}

void PstBuilder::store(std::uint32_t id, std::uint32_t folder, const mapi::Item& item) {
    if (options_.is_careless) next_value_ = first_value_number;
    const mapi::PropertyBag properties = completed(item, id);
    PstNode node = message_node(item, properties);
    nodes_[id] = node.write(id, folder);
    messages_.erase(id);
    messages_.emplace(id, StoredMessage{folder, properties, std::move(node)});
    note_place(id);
}

std::uint32_t PstBuilder::add(const mapi::Item& item, std::uint32_t folder) {
    const std::uint32_t id = pst::with_type(next_message_++ << 5, pst::NodeType::message);
    store(id, folder, item);
    return id;
}

void PstBuilder::change(std::uint32_t message, const mapi::Item& item) {
    store(message, messages_.at(message).folder, item);
}

void PstBuilder::mark_read(std::uint32_t message) {
    StoredMessage& stored = messages_.at(message);
    const std::uint32_t flags = pst::u32_of(stored.properties, mapi::id::message_flags) | pst::message_flag::read;
    stored.properties[mapi::id::message_flags] = items::number(flags);
    stored.node.set_number(mapi::id::message_flags, flags);
    nodes_.at(message).data_id = stored.node.write_heap();
    note_place(message);
}

std::uint32_t PstBuilder::copy(std::uint32_t message, std::uint32_t folder) {
    const std::uint32_t id = pst::with_type(next_message_++ << 5, pst::NodeType::message);
    messages_.emplace(id, messages_.at(message)).first->second.folder = folder;
    nodes_[id] = {id, folder, nodes_.at(message).data_id, nodes_.at(message).subnode_id};
    note_place(id);
    return id;
}

void PstBuilder::remove(std::uint32_t message) {
    messages_.erase(message);
    nodes_.erase(message);
}

mapi::PropertyBag PstBuilder::folder_properties(std::uint32_t id) const {
    std::uint32_t count = 0, unread = 0;
    for (const auto& [message_id, message] : messages_) {
        if (message.folder != id) continue;
        ++count;
        if ((pst::u32_of(message.properties, mapi::id::message_flags) & pst::message_flag::read) == 0) ++unread;
    }
    const bool is_parent = std::ranges::any_of(folders_, [&](const auto& other) { return other.second.parent == id; });
    return {{mapi::id::display_name, items::wide(folders_.at(id).name)},
            {pst::property::content_count, items::number(count)},
            {pst::property::unread_count, items::number(unread)},
            {has_subfolders, items::stored(mapi::type::boolean, items::little(is_parent, 1))},
            {folder_class, items::wide("IPF.Note")}};
}

void PstBuilder::write_folder(std::uint32_t id) {
    std::vector<mapi::PropertyBag> children, messages;
    for (const auto& [child, folder] : folders_) {
        if (folder.parent == id && child != id)
            children.push_back(only(folder_properties(child), hierarchy_columns(), child));
    }
    const mapi::PropertyBag columns = contents_columns();
    for (const auto& [message_id, message] : messages_) {
        if (message.folder == id) messages.push_back(only(message.properties, columns, message_id));
    }
    const std::uint32_t hierarchy = pst::with_type(id, pst::NodeType::hierarchy_table), contents = hierarchy + 1,
                        hidden = hierarchy + 2;
    nodes_[hierarchy] = write_table(hierarchy, children, hierarchy_columns());
    nodes_[hidden] = write_table(hidden, {}, columns);
    nodes_[contents] = write_table(contents, messages, columns);
    write_bag(id, folder_properties(id), folders_.at(id).parent);
}

PstFile PstBuilder::commit() {
    for (const auto& [id, folder] : folders_) write_folder(id);
    blocks_.commit(nodes_);
    return {blocks_.bytes(), blocks_.pages(), places_};
}

PstFile pst_file(const std::vector<mapi::Item>& items, const PstOptions& options) {
    PstBuilder builder(options);
    for (const mapi::Item& item : items) builder.add(item);
    return builder.commit();
}

}  // namespace mailcarve::test
