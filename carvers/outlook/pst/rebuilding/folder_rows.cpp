#include "carvers/outlook/pst/rebuilding/folder_rows.hpp"

#include "carvers/outlook/pst/ids.hpp"
#include "carvers/outlook/pst/rebuilding/table_rows.hpp"
#include "carvers/outlook/pst/table.hpp"

namespace mailcarve::pst {
namespace {

class RowReader {
public:
    RowReader(const Contents& contents, Folders& folders, const std::vector<std::uint32_t>& accounted)
        : contents_(contents), folders_(folders), accounted_(accounted) {}

    /// A quick look at its index, as most stale tables tell nothing new.
    bool has_news(std::uint64_t table_id) const {
        BlockReader reader = contents_.table_reader();
        return std::ranges::any_of(Table(reader, table_id, 0).row_ids(),
                                   [&](std::uint32_t id) { return is_wanted(id); });
    }

    /// The node's id is 0 where it is not known.
    void read(const Node& node) {
        BlockReader reader = contents_.table_reader();
        Table table(reader, node.data_id, node.subnode_id);
        std::vector<FolderRow> rows;
        std::uint32_t count = 0, unread = 0;
        const bool whole = table.for_each_row([&](const Table::Row& stored) {
            ++count;
            if ((table.number(stored, mapi::id::message_flags) & message_flag::read) == 0) ++unread;
            if (!is_wanted(stored.id())) return;
            mapi::PropertyBag cells = table.cells(stored);
            if (has_lost(cells, mapi::id::subject) || has_lost(cells, mapi::id::message_class)) return;
            FolderRow row{stored.id(), marks_of(cells), {node.data_id, node.subnode_id, stored.block, stored.offset}};
            // A search folder's table says where each message really is.
            if (cells.contains(property::row_parent))
                row.folder = folders_.with_id(u32_of(cells, property::row_parent));
            row.is_mail = !mapi::kind_unless_mail({std::move(cells)});
            rows.push_back(row);
        });
        std::optional<std::uint32_t> folder;
        if (node.id != 0) {
            folder = folders_.with_id(with_type(node.id, NodeType::folder));
        } else if (whole && !rows.empty() && !table.has_column(property::row_parent)) {
            folder = folders_.with_counts(node.data_id, count, unread);
        }
        for (FolderRow& row : rows) {
            row.folder_is_inferred = !row.folder && node.id == 0;
            if (!row.folder) row.folder = folder;
            rows_.try_emplace(row.node_id, row);
        }
    }

    std::vector<FolderRow> rows() const {
        std::vector<FolderRow> all;
        for (const auto& [id, row] : rows_) all.push_back(row);
        return all;
    }

private:
    static bool has_lost(const mapi::PropertyBag& cells, mapi::PropertyId id) {
        const auto found = cells.find(id);
        return found != cells.end() && found->second.survival != mapi::Survival::whole;
    }

    bool is_wanted(std::uint32_t id) const {
        return type_of_node(id) == NodeType::message && !std::ranges::binary_search(accounted_, id) &&
               !rows_.contains(id);
    }

    const Contents& contents_;
    Folders& folders_;
    const std::vector<std::uint32_t>& accounted_;
    std::map<std::uint32_t, FolderRow> rows_;
};

}  // namespace

std::vector<FolderRow> read_folder_rows(const Contents& contents, const LooseBlocks& loose, Folders& folders,
                                        const std::vector<std::uint32_t>& accounted) {
    RowReader reader(contents, folders, accounted);
    for (const Node& node : contents.trees.nodes) {
        if (type_of_node(node.id) == NodeType::contents_table && reader.has_news(node.data_id)) reader.read(node);
    }
    std::map<std::uint64_t, Node, std::greater<>> stale;
    for (const Node& node : contents.trees.former_nodes) {
        if (type_of_node(node.id) == NodeType::contents_table) stale.try_emplace(node.data_id, node);
    }
    for (const std::uint64_t id : loose.contents_tables) stale.try_emplace(id, Node{.data_id = id});
    for (auto& [id, node] : stale) {
        if (!reader.has_news(id)) continue;
        if (node.id == 0) node.subnode_id = find_rows(contents, loose, id);
        reader.read(node);
    }
    return reader.rows();
}

}  // namespace mailcarve::pst
