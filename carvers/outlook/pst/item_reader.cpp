#include "carvers/outlook/pst/item_reader.hpp"

#include <utility>

#include "carvers/outlook/pst/ids.hpp"
#include "carvers/outlook/pst/table.hpp"

namespace mailcarve::pst {
namespace {

bool names_recipients(const mapi::PropertyBag& properties) {
    const auto has_text = [&](mapi::PropertyId id) { return !mapi::text_of(properties, id).empty(); };
    return has_text(mapi::id::display_to) || has_text(mapi::id::display_cc) || has_text(mapi::id::display_bcc);
}

class ItemReader {
public:
    ItemReader(BlockReader& reader, LongValues long_values) : reader_(reader), long_values_(long_values) {}

    std::optional<mapi::Item> item(const Node& node, bool knows_subnodes, std::size_t depth) {
        Subnodes subnodes = reader_.subnodes(node.subnode_id);
        subnodes.whole = subnodes.whole && knows_subnodes;
        Heap heap(reader_, node.data_id, subnodes);
        std::optional<PropertyContext> context = read_properties(heap, long_values_);
        if (!context) return std::nullopt;
        mapi::Item found{std::move(context->properties)};
        if (!context->whole) found.losses.emplace_back("some of its properties");
        add_parts(found, subnodes, depth);
        return found;
    }

    void add_parts(mapi::Item& item, const Subnodes& subnodes, std::size_t depth) {
        if (const Node* table = subnodes.find(recipient_table_node)) {
            if (!read_rows(*table, item.recipients)) item.losses.emplace_back("the recipient table");
        } else if (!subnodes.whole && names_recipients(item.properties)) {
            item.losses.emplace_back("the recipient table");
        }
        add_attachments(item, subnodes, depth);
    }

private:
    bool read_rows(const Node& node, std::vector<mapi::PropertyBag>& rows) {
        Table table(reader_, node.data_id, node.subnode_id);
        return table.for_each_row([&](const Table::Row& row) { rows.push_back(table.cells(row)); });
    }

    void add_attachments(mapi::Item& item, const Subnodes& subnodes, std::size_t depth) {
        std::vector<mapi::PropertyBag> rows;
        const Node* table = subnodes.find(attachment_table_node);
        const bool has_all_rows = table != nullptr && read_rows(*table, rows);
        std::map<std::uint32_t, bool> is_listed;
        for (mapi::PropertyBag& row : rows) {
            const std::uint32_t id = u32_of(row, property::row_id);
            if (std::exchange(is_listed[id], true)) continue;
            item.attachments.push_back(attachment(subnodes.find(id), std::move(row), depth));
        }
        if (has_all_rows) return;
        for (const Node& node : subnodes.nodes) {
            if (type_of_node(node.id) != NodeType::attachment || is_listed.contains(node.id)) continue;
            item.attachments.push_back(attachment(&node, {}, depth));
        }
        const bool has_some = (u32_of(item.properties, mapi::id::message_flags) & message_flag::has_attachments) != 0;
        if (!subnodes.whole && has_some) item.losses.emplace_back("the list of attachments");
    }

    mapi::ItemAttachment attachment(const Node* node, mapi::PropertyBag row, std::size_t depth) {
        const Subnodes subnodes = reader_.subnodes(node != nullptr ? node->subnode_id : 0);
        Heap heap(reader_, node != nullptr ? node->data_id : 0, subnodes);
        std::optional<PropertyContext> context = read_properties(heap, long_values_);
        mapi::ItemAttachment found{context ? std::move(context->properties) : std::move(row)};
        if (!context || !context->whole) {
            found.properties.try_emplace(mapi::id::attachment_data,
                                         mapi::Property{.survival = mapi::Survival::missing});
        }
        if (!context) add_unnamed_message(found, subnodes, depth);
        const auto data = found.properties.find(mapi::id::attachment_data);
        if (data != found.properties.end() && data->second.type == mapi::type::object) {
            read_object(found, data->second, subnodes, depth);
        }
        return found;
    }

    /// An attachment has at most one subnode of this type.
    void add_unnamed_message(mapi::ItemAttachment& attachment, const Subnodes& subnodes, std::size_t depth) {
        const auto node =
            std::ranges::find(subnodes.nodes, NodeType::message, [](const Node& n) { return type_of_node(n.id); });
        if (node != subnodes.nodes.end() && embed(attachment, *node, depth))
            attachment.properties.erase(mapi::id::attachment_data);
    }

    bool embed(mapi::ItemAttachment& attachment, const Node& node, std::size_t depth) {
        std::optional<mapi::Item> inner = depth < mapi::embedding_depth ? item(node, true, depth + 1) : std::nullopt;
        if (inner) attachment.embedded.push_back(std::move(*inner));
        return inner.has_value();
    }

    /// An object's value is the id of the subnode that holds a message, or else an OLE file.
    void read_object(mapi::ItemAttachment& attachment, mapi::Property& data, const Subnodes& subnodes,
                     std::size_t depth) {
        const Node* node = subnodes.find(FieldReader(data.bytes, ByteOrder::little).u32(0));
        data = {mapi::type::object, {}, mapi::Survival::missing};
        if (node == nullptr) return;
        if (u32_of(attachment.properties, mapi::id::attachment_method) == mapi::method::embedded_message) {
            if (embed(attachment, *node, depth)) data.survival = mapi::Survival::whole;
        } else if (long_values_ == LongValues::read) {
            NodeData file = reader_.data(node->data_id);
            const mapi::Survival if_broken = file.bytes.empty() ? mapi::Survival::missing : mapi::Survival::cut;
            data = {mapi::type::binary, std::move(file.bytes), file.whole ? mapi::Survival::whole : if_broken};
        }
    }

    BlockReader& reader_;
    LongValues long_values_;
};

}  // namespace

std::optional<mapi::PropertyBag> read_bag(BlockReader& reader, const Node& node) {
    const Subnodes subnodes = reader.subnodes(node.subnode_id);
    Heap heap(reader, node.data_id, subnodes);
    std::optional<PropertyContext> context = read_properties(heap, LongValues::read);
    if (!context) return std::nullopt;
    return std::move(context->properties);
}

std::optional<mapi::Item> read_item(BlockReader& reader, const Node& node, LongValues long_values,
                                    bool knows_subnodes) {
    return ItemReader(reader, long_values).item(node, knows_subnodes, 0);
}

mapi::Item item_from_row(BlockReader& reader, mapi::PropertyBag row, std::uint64_t subnode_id) {
    mapi::Item item{.properties = std::move(row),
                    .losses = {"the body, and all properties but those in its folder's table"}};
    Subnodes subnodes = reader.subnodes(subnode_id);
    subnodes.whole = subnodes.whole && subnode_id != 0;
    ItemReader(reader, LongValues::read).add_parts(item, subnodes, 0);
    return item;
}

}  // namespace mailcarve::pst
