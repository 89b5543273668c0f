#include "carvers/outlook/pst/folders.hpp"

#include "carvers/outlook/pst/ids.hpp"
#include "carvers/outlook/pst/item_reader.hpp"
#include "carvers/outlook/pst/rebuilding/table_rows.hpp"
#include "carvers/outlook/pst/table.hpp"
#include "engine/base/sorted.hpp"

namespace mailcarve::pst {
namespace {

constexpr std::size_t deepest_folder = 100, longest_folder_name = 1024;
/// An entry id is flags, the store's own id, and then a node's.
constexpr unsigned node_in_entry_id = 20;
/// A folder's count is written within so many blocks of its table.
constexpr std::uint64_t counting_distance = 16;
/// Fewer messages than this are in too many folders to tell one.
constexpr std::uint32_t telling_count = 4;

std::uint32_t node_of_entry(const mapi::PropertyBag& bag, mapi::PropertyId id) {
    return FieldReader(mapi::bytes_of(bag, id), ByteOrder::little).u32(node_in_entry_id);
}

}  // namespace

Folders::Folders(const Contents& contents, const LooseBlocks& loose, std::uint32_t code_page)
    : contents_(contents), code_page_(code_page) {
    for (const LooseFolder& folder : loose.folders) add_counts(folder);
    read_store_properties(loose);
    // What is read first stands, so the current state goes before the former ones.
    for (const std::vector<Node>* nodes : {&contents.trees.nodes, &contents.trees.former_nodes}) {
        for (const Node& node : *nodes) {
            if (type_of_node(node.id) == NodeType::folder) read_folder(node);
        }
    }
    const bool knows_all = contents.trees.has_all_nodes && std::ranges::all_of(known_, [](const auto& folder) {
                               return folder.second.name.has_value();
                           });
    for (const std::vector<Node>* nodes : {&contents.trees.nodes, &contents.trees.former_nodes}) {
        for (const Node& node : *nodes) {
            if (type_of_node(node.id) != NodeType::hierarchy_table || (knows_all && nodes == &contents.trees.nodes))
                continue;
            read_hierarchy(node.data_id, node.subnode_id, with_type(node.id, NodeType::folder));
        }
    }
    for (auto id = loose.hierarchy_tables.rbegin(); id != loose.hierarchy_tables.rend(); ++id) {
        read_hierarchy(*id, find_rows(contents, loose, *id), 0);
    }
    std::erase_if(counted_, [&](const Counted& folder) { return searches_.contains(folder.name); });
    std::ranges::stable_sort(counted_, {}, &Counted::messages);
}

std::optional<std::string> Folders::name_in(const mapi::PropertyBag& bag) const {
    const auto found = bag.find(mapi::id::display_name);
    if (found == bag.end() || found->second.survival != mapi::Survival::whole ||
        found->second.bytes.size() > longest_folder_name) {
        return std::nullopt;
    }
    return mapi::text_of(bag, mapi::id::display_name, code_page_);
}

void Folders::add_counts(const LooseFolder& folder) {
    if (std::optional<std::string> name = name_in({{mapi::id::display_name, folder.name}})) {
        counted_.push_back({folder.data_id, std::move(*name), folder.messages, folder.unread});
    }
}

void Folders::read_store_properties(const LooseBlocks& loose) {
    std::vector<Node> states = contents_.trees.states_of(store_node);
    states.push_back({.data_id = loose.store_properties});
    for (const Node& state : states) {
        BlockReader reader = contents_.reader();
        const std::optional<mapi::PropertyBag> bag = read_bag(reader, state);
        if (!bag) continue;
        store_name_ = name_in(*bag).value_or("");
        top_ = node_of_entry(*bag, property::top_folder);
        deleted_items_ = node_of_entry(*bag, property::deleted_items);
        return;
    }
}

void Folders::read_folder(const Node& node) {
    Known& folder = known_[node.id];
    if (folder.parent == 0) folder.parent = node.parent;
    if (folder.name) return;
    BlockReader reader = contents_.reader();
    const std::optional<mapi::PropertyBag> bag = read_bag(reader, node);
    if (!bag) return;
    folder.name = name_in(*bag).value_or("");
    if (const std::optional<LooseFolder> counts = folder_of(node.data_id, *bag)) add_counts(*counts);
}

void Folders::read_hierarchy(std::uint64_t data_id, std::uint64_t subnode_id, std::uint32_t owner) {
    BlockReader reader = contents_.reader();
    std::vector<std::uint32_t> children;
    Table table(reader, data_id, subnode_id);
    table.for_each_row([&](const Table::Row& row) {
        const std::uint32_t id = row.id();
        if (type_of_node(id) == NodeType::search_folder) searches_.insert(name_in(table.cells(row)).value_or(""));
        if (type_of_node(id) != NodeType::folder) return;
        children.push_back(id);
        if (Known& folder = known_[id]; !folder.name) folder.name = name_in(table.cells(row));
    });
    // Deleted Items cannot be moved from under the top folder.
    if (owner == 0 && std::ranges::count(children, deleted_items_) > 0) owner = top_;
    for (const std::uint32_t id : children) {
        if (Known& folder = known_[id]; folder.parent == 0) folder.parent = owner;
    }
}

bool Folders::is_top(std::uint32_t id) const {
    const auto found = known_.find(id);
    return id == root_folder_node || (id == top_ && id != 0) ||
           (found != known_.end() && found->second.name == "IPM_SUBTREE");
}

// An OST does not say which folder is Deleted Items. Exchange's name for the other is the same in every language.
FolderRole Folders::role_of(std::uint32_t id, const std::string& name) const {
    if (deleted_items_ != 0 && id != 0 ? id == deleted_items_ : name == "Deleted Items")
        return FolderRole::deleted_items;
    return name == "Recoverable Items" ? FolderRole::recoverable_items : FolderRole::ordinary;
}

std::uint32_t Folders::position_of(Folder folder) {
    const auto [place, is_new] = positions_.try_emplace({folder.path, folder.role, folder.path_is_whole}, list_.size());
    if (is_new) list_.push_back(std::move(folder));
    return place->second;
}

std::optional<std::uint32_t> Folders::with_id(std::uint32_t node_id) {
    const auto [place, is_new] = position_by_id_.try_emplace(node_id);
    if (!is_new) return place->second;
    Folder folder{.path_is_whole = false};
    std::vector<std::uint32_t> climbed;
    // A path starts below the folder that Outlook shows as the store itself.
    for (std::uint32_t id = node_id; !folder.path_is_whole && climbed.size() < deepest_folder;) {
        const auto found = known_.find(id);
        if (found == known_.end() || std::ranges::count(climbed, id) > 0) break;
        const auto& [name, parent] = found->second;
        if (!name) break;
        folder.path = climbed.empty() ? *name : *name + "/" + folder.path;
        if (const FolderRole role = role_of(id, *name); role != FolderRole::ordinary) folder.role = role;
        folder.path_is_whole = is_top(id) || is_top(parent);
        climbed.push_back(id);
        id = parent;
    }
    if (!climbed.empty()) place->second = position_of(std::move(folder));
    return place->second;
}

std::optional<std::uint32_t> Folders::with_name(const std::string& name) {
    std::vector<std::uint32_t> ids;
    for (const auto& [id, folder] : known_) {
        if (folder.name == name) ids.push_back(id);
    }
    if (ids.size() == 1) return with_id(ids[0]);
    return position_of({name, ids.empty() ? role_of(0, name) : FolderRole::ordinary, false});
}

std::optional<std::uint32_t> Folders::with_counts(std::uint64_t table_id, std::uint32_t messages,
                                                  std::uint32_t unread) {
    std::vector<const Counted*> all, near;
    for (const Counted& folder : with_key(counted_, messages, &Counted::messages)) {
        if (folder.unread != unread) continue;
        all.push_back(&folder);
        if (blocks_between(folder.data_id, table_id) <= counting_distance) near.push_back(&folder);
    }
    const std::vector<const Counted*>& fitting = near.empty() && messages >= telling_count ? all : near;
    const auto is_another = [&](const Counted* folder) { return folder->name != fitting.front()->name; };
    if (fitting.empty() || std::ranges::any_of(fitting, is_another)) return std::nullopt;
    return with_name(fitting.front()->name);
}

}  // namespace mailcarve::pst
